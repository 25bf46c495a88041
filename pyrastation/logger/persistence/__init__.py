"""Getting records onto the disk, whatever state the disk is in."""

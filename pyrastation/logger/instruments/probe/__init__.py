"""Help with wiring: one reading, or a search for the line's settings. Internal."""

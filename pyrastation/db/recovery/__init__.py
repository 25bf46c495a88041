"""Backups, and going on after damage."""

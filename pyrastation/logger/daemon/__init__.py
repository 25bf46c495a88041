"""The resident process, and the children that it starts."""

"""The dashboard and its HTTP interface. Internal: the routes are what is public."""

"""From the cells that tell the time to intervals in UTC, oldest first."""

"""The fleet's PostgreSQL: its tables, and what a station copies there."""

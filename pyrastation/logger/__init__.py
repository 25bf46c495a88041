"""From the wire to the database: instruments, sampling and the daemon. Internal."""

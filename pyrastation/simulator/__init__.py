"""A pyranometer that exists only as a Modbus RTU device on a pseudo-terminal. Internal."""

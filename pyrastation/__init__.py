"""A pyranometer logging station that tells you whether the sensor can be trusted."""

__version__ = "0.1.0"

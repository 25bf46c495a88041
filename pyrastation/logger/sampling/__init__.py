"""Polling on the monotonic clock, and samples becoming records."""

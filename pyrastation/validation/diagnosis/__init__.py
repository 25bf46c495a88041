"""Checks that turn evidence into findings. Each says what is wrong, and what to do about it."""

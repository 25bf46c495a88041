"""Failures that are the user's to read: each message names the cause and the fix."""


class StationError(Exception):
    """The work could not be done. The command line exits with 1."""


class UsageError(StationError):
    """The request itself is wrong or ambiguous. The command line exits with 2."""

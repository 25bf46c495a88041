"""Is the station working? Asked of the daemon, the database and the disk. Internal."""

from pyrastation.health.check import check_health
from pyrastation.health.results import Health, JobResult, Problem, SensorHealth

__all__ = ["Health", "JobResult", "Problem", "SensorHealth", "check_health"]

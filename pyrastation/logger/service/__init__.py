"""Setting a station up as a systemd service. Internal."""

from pyrastation.logger.service.plan import Plan, plan_installation

__all__ = ["Plan", "plan_installation"]

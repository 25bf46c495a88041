"""Alerts, MQTT and the copy to a fleet's PostgreSQL, in a process of their own. Internal."""

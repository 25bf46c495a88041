from datetime import datetime

NOW_TEXT = "2025-06-10T11:00:00+01:00"
NOW = int(datetime.fromisoformat(NOW_TEXT).timestamp())

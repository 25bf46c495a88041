"""Quality control: what single records and single days show."""

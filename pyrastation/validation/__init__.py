"""From records to a verdict: flags, clear sky, hourly comparison, fits and diagnosis. Internal."""

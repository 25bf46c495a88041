"""Independent measures of the true irradiance, against which the gain is tested."""

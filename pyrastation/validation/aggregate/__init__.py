"""Records become flags, hours and days, and are kept up to date."""

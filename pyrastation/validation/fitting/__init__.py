"""The clearness number and the site's clear sky, fitted to the clear hours."""

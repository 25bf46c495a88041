"""From the cells that hold the measurements to irradiance in W/m²."""

"""The nightly report, and the plot and page style that every other page shares. Internal."""

"""Errors, units, limits and files: what every other package uses."""

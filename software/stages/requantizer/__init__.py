"""The dithered requantizer."""

"""Recursive frequency-sampling converters."""

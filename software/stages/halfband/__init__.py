"""Halfband decimators and interpolators."""

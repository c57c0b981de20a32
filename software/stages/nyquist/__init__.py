"""Lth-band (Nyquist) decimators and interpolators."""

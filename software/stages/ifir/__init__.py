"""Interpolated FIR (IFIR) filters."""

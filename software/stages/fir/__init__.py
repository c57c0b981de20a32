"""Symmetric FIR decimators and interpolators."""

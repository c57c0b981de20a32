"""Johansson's reconfigurable Farrow converter."""

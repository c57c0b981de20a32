"""Cascaded integrator-comb (CIC) filters."""

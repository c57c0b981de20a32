"""What the FIR-like stages share: those that multiply by stored coefficients."""

"""The 1-bit sigma-delta modulator."""

"""The spectral inverter."""

"""Ports: I2S, PDM, parallel converters, packets, sample memories and the serial bridge."""

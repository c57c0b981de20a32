"""Ports: serial audio, S/PDIF, PDM, parallel converters, packets, memories, DMA and the bridge."""

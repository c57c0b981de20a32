"""Arithmetic, multipliers, memories, delay lines and pipelines."""

"""The polynomial resampler for any ratio, and its tracking loop."""

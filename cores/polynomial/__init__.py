"""The polynomial resampler for any ratio."""

"""The polyphase resampler for rational ratios."""

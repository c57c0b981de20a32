"""The two-channel filter bank."""

"""A rational resampler from a user's taps."""

from litesrc.software.stages.tapped.direct import TappedDirect


class Direct(TappedDirect):
    """It stores any taps as they are."""

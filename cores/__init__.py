"""Migen gateware. The cores exported here need no plan: docs/reference/cores.md describes them."""

from litesrc.cores.public.arbitrary import ArbitraryResampler
from litesrc.cores.public.cic import CICDecimator, CICInterpolator
from litesrc.cores.public.filters import (
    FIRDecimator,
    FIRInterpolator,
    HalfbandDecimator,
    HalfbandInterpolator,
    Resampler,
)
from litesrc.cores.public.mixer import Mixer

__all__ = [
    "ArbitraryResampler",
    "CICDecimator",
    "CICInterpolator",
    "FIRDecimator",
    "FIRInterpolator",
    "HalfbandDecimator",
    "HalfbandInterpolator",
    "Mixer",
    "Resampler",
]

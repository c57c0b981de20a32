"""The channelizer in one mode."""

from dataclasses import dataclass, field
from fractions import Fraction
from functools import cached_property

import numpy as np

from litesrc.software.base.errors import InputError
from litesrc.software.base.integers import signed_width
from litesrc.software.base.units import format_frequency
from litesrc.software.dsp.bands import Survey
from litesrc.software.parameters.channelizer import ChannelizerParameters
from litesrc.software.parameters.common.registers import Preset
from litesrc.software.spec.promise import Achieved, Promise
from litesrc.software.spec.spec import Spec
from litesrc.software.stages.channelizer.accuracy import (
    arithmetic_spur,
    bands_of,
    branch_peak,
    filter_gain,
    one_channel,
)
from litesrc.software.stages.channelizer.model import ChannelizerModel
from litesrc.software.stages.final import FinalStage

FRONT_PASSBAND = Fraction(2, 5)  # of its input rate: what filters before it pass


@dataclass(frozen=True, kw_only=True)
class ChannelizerStage(FinalStage, ChannelizerParameters):
    """`coefficients` has the prototype lowpass from its second tap to its middle.

    It is symmetric, and its first tap is zero: so the delay is half of `taps` x `size` inputs.
    """

    coefficients: tuple[int, ...] = field(repr=False)

    def __post_init__(self) -> None:
        super().__post_init__()
        self._require_lists("coefficients")
        if len(self.coefficients) != (count := self.taps * self.size // 2):
            raise InputError(f"channelizer: it must have {count:,} coefficients")
        width = signed_width(min(self.coefficients), max(self.coefficients))
        self._require_room("bits of coefficient", width, self.coefficient_width)

    def check_in_chain(self, spec: Spec, commit_period: int | None) -> None:
        if (self.size, self.iq) != (spec.channelizer, spec.iq):
            raise InputError("the channelizer does not have the spec's channels")
        if branch_peak(self.kernel, self.size) * min(1, 1 / spec.amplitude) > 2.0**self.headroom:
            raise InputError(
                "a full-scale tone would clip in the FFT: its headroom is the gateware's limit"
            )

    @cached_property
    def _words(self) -> np.ndarray:
        return np.array([0, *self.coefficients, *self.coefficients[-2::-1]], dtype=np.int64)

    @cached_property
    def kernel(self) -> np.ndarray:
        return np.append(self._words, 0) / 2.0**self.fraction_bits

    @property
    def period(self) -> int:
        """It needs none: each frame has the settings of the input that completes it."""
        return 1

    @property
    def clocks_per_input(self) -> Fraction:
        return Fraction(self.size * self.taps_per_mac * self.cycles_per_product, self.decimation)

    def achieved(self, spec: Spec, upstream: Achieved) -> Achieved:
        """A real tone has two halves, whose aliases may land on each other."""
        spur = arithmetic_spur(self, spec)
        promise = Promise(one_channel(spec, self.decimation), spur)
        bands = bands_of(promise, filter_gain(spec, self.follows))
        survey = Survey(self.kernel * bands.up, bands)
        own, before = promise.achieved(survey, survey.spur * (not self.iq)), upstream
        lowest = min(own.attenuation - before.ripple, before.attenuation - own.ripple)
        return Achieved(lowest, own.ripple + before.ripple)

    def remark(self, spec: Spec) -> str:
        spacing = spec.output_rate * self.decimation / self.size
        text = f"{self.size} channels, {format_frequency(spacing)} apart"
        if spacing * self.size != spec.input_rate:
            kept = int((spacing * self.size * FRONT_PASSBAND - spec.passband) // spacing)
            text += f"; the promise holds up to {kept} from channel 0, each way"
        return text

    @cached_property
    def preset(self) -> Preset:
        """In row j x `size` + b of the table, MAC m has tap j x `macs` + m of branch b."""
        rows = self._words.reshape(-1, self.macs, self.size).swapaxes(1, 2).reshape(-1, self.macs)
        masks = {name: each.highest for name, each in self.registers.items()}
        return Preset(masks, {"coefficients": rows})

    def model(self) -> ChannelizerModel:
        return ChannelizerModel(self, self._words)

    def describe(self) -> str:
        return (
            f"{self.size} x {self.taps} taps, {self.coefficient_width}-bit coefficients, "
            f"{self.fft_width}-bit FFT, {self.taps_per_mac * self.cycles_per_product} "
            "clock(s) an output"
        )

"""The values of a spec, with its defaults filled in, and what follows from them."""

from dataclasses import dataclass, field
from fractions import Fraction
from typing import Any

from litesrc.software.parameters.common.stage import Side
from litesrc.software.spec.budgets import Delay, part_of
from litesrc.software.spec.edges import Mask
from litesrc.software.spec.rates import Range
from litesrc.software.spec.stage_spec import StageSpec
from litesrc.software.spec.tunable import rate_keys

TRIM_PPM = 500  # by which a ratio that can be rewritten may move, with no new filter
TRACKING_HEADROOM = Fraction(32, 31)  # of the clock: for sample clocks that run fast, and jitter
TRACKING_CLOCK = Fraction(5, 4)  # the default, as a share of the higher rate


@dataclass(frozen=True, init=False)
class Fields:
    """Frequencies are exact, and in hertz."""

    input_rate: Fraction
    output_rate: Fraction
    ranges: tuple[Range, ...]
    interpolates: bool  # At equal rates too, on gateware that otherwise raises the rate.
    passband: Fraction  # its upper edge
    passband_low: Fraction
    stopband: Fraction  # the edge of the one above the passband
    stopband_low: Fraction  # the edge of the one below it; zero if there is none
    input_band: Fraction
    ripple: float
    attenuation: float
    wants_most_attenuation: bool  # It was given as `max`, and is the default until it is planned.
    mask: Mask | None
    gain: float  # in dB
    exact_dc: bool
    pulse: str | None
    rolloff: float
    samples_per_symbol: int
    data_width: int
    output_width: int
    dither: str | None
    iq: bool
    channels: int
    channelizer: int | None
    real_input: bool
    real_output: bool
    center: Any  # None, a frequency, or a tuple with one for each channel
    upright: bool
    clk_freq: Fraction
    samples_per_clock: int  # at the higher rate
    family: str
    device: str | None
    max_multipliers: int | None
    max_block_rams: int | None
    max_luts: int | None
    max_delay: Delay | None
    structure: str | None
    stages: tuple[StageSpec, ...] | None
    method: str
    phase: str
    modes: tuple[dict[str, Any], ...] = field(hash=False)
    fixed: bool
    tunable: tuple[str, ...] | None  # None: every key that can be
    tracking: float | None  # in ppm
    tracked_range: tuple[Fraction, Fraction] | None  # `input_range`, if the gateware finds the rate

    @property
    def ratio(self) -> Fraction:
        """Output samples for one input sample."""
        return self.output_rate / self.input_rate

    @property
    def factor(self) -> Fraction:
        """The higher rate over the lower."""
        return max(self.ratio, 1 / self.ratio)

    @property
    def amplitude(self) -> float:
        """The passband's gain, as a factor."""
        return float(10 ** (self.gain / 20))

    @property
    def filter_gain(self) -> float:
        """The filters' own. Half of a real tone is at the negative frequency, which they stop."""
        real = self.real_input or (self.channelizer and not self.iq)
        return self.amplitude * (2 if real else 1)

    @property
    def scaling(self) -> float:
        """The factor by which the gain, up or down, takes the signal from full scale."""
        return max(self.filter_gain, 1 / self.filter_gain)

    @property
    def output_level(self) -> float:
        """Of the promise's tone, over -1 dBFS. With gain above zero, the input is the lower."""
        return min(self.amplitude, 1.0)

    @property
    def symbol_rate(self) -> Fraction:
        return min(self.input_rate, self.output_rate) / self.samples_per_symbol

    @property
    def lanes(self) -> int:
        """Real signals in the filters: one a channel, or two with I/Q."""
        return self.inner_side.lanes

    @property
    def centers(self) -> tuple[Fraction, ...]:
        return (
            self.center
            if isinstance(self.center, tuple)
            else (self.center,) * (self.center is not None)
        )

    @property
    def inner_side(self) -> Side:
        """The signals in the filters, and at the lower rate."""
        return Side(max(self.channels, len(self.centers)), self.iq)

    @property
    def input_side(self) -> Side:
        real = not self.iq or self.real_input
        return self.inner_side if self.interpolates else Side(self.channels, not real)

    @property
    def output_side(self) -> Side:
        if self.channelizer:
            return Side(1, True)
        real = not self.iq or self.real_output
        return Side(self.channels, not real) if self.interpolates else self.inner_side

    @property
    def frame(self) -> int:
        """Beats of the output stream for each output sample: a channelizer's leave in turn."""
        return self.channelizer or 1

    @property
    def zone(self) -> int:
        """The Nyquist zone of the lower rate that holds the passband, counted from zero."""
        return int(2 * self.passband_low / min(self.input_rate, self.output_rate))

    @property
    def flips(self) -> bool:
        """Whether every second sample at the lower rate is negated, to keep the band upright."""
        return self.upright and self.zone % 2 == 1

    @property
    def fixed_filters(self) -> bool:
        """Whether their ratios and coefficients are constants."""
        return self.fixed or self.tunable == ("center",)

    def fixes(self, added_by: str | None) -> bool:
        """Whether the stage that this key adds has no CSRs. None asks about the filters."""
        if added_by == "center" and self.tunable:  # Its tuning word follows the higher rate too.
            return not {"center", rate_keys(self.interpolates)[1]} & {*self.tunable}
        return self.fixed_filters

    @property
    def drift(self) -> float:
        """The share by which a polynomial stage's ratio may be out."""
        return 1e-6 * (self.tracking or TRIM_PPM * (not self.fixed_filters))

    @property
    def in_logic(self) -> bool:
        """Whether its products must all be shifts and adds."""
        held = self.device and part_of(self.device).capacity.multipliers
        return self.fixed_filters and 0 in (self.max_multipliers, held)

    @property
    def is_parallel(self) -> bool:
        return self.samples_per_clock > 1

    @property
    def working_clock(self) -> Fraction:
        """The part of `clk_freq` that the stages may count on."""
        return self.clk_freq / TRACKING_HEADROOM if self.tracking else self.clk_freq

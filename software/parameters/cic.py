"""Cascaded integrator-comb (CIC) decimators and interpolators."""

import math
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property
from typing import ClassVar, NamedTuple

from litesrc.software.base.errors import InputError
from litesrc.software.base.integers import growth, power_of_two, prime_factors
from litesrc.software.base.limits import MAX_CIC_DELAY, MAX_CIC_ORDER, MAX_CIC_RATIO
from litesrc.software.base.values import whole_number
from litesrc.software.parameters.common.cost import Cost, Operations
from litesrc.software.parameters.common.families import Family
from litesrc.software.parameters.common.registers import TAG_BITS, Register, ratio_register
from litesrc.software.parameters.common.stage import IntegerParameters
from litesrc.software.parameters.common.traits import ORDER, RATIO_RANGE, Bypass, Position, Traits

MOST_BOOST = 8
LEAST_SHARED_ORDER = 3  # With fewer slots, a state would be read again before it was written.
GAIN_FRACTION = 14
GAIN_WIDTH = GAIN_FRACTION + 2  # signed: it fits every family's multiplier
INPUT_BUFFER = 2  # samples, in an interpolator
_SPARE_BITS = 2  # that the gain's operand has beyond the sample's own
_LARGEST_SECTION = 7  # A larger factor's moving sums would take more adders than a FIR filter.


class Section(NamedTuple):
    """A part of a parallel CIC, which changes the rate by `factor`.

    It is `order` moving sums of `length` samples; or if `recursive`, integrators and combs.
    """

    factor: int
    length: int
    high_beat: int
    recursive: bool = False

    @property
    def low_beat(self) -> int:
        return -(-self.high_beat // self.factor)


def sections(ratio: int, delay: int, beat: int) -> list[Section]:
    """From the high-rate end: a prime factor each, until a beat is one sample.

    Integrators and combs then do the rest, if they take fewer adders.
    """
    found, primes = [], prime_factors(ratio)
    while primes and (beat > 1 or sum(primes) - len(primes) <= 2):
        prime = next((each for each in primes if beat % each == 0), primes[0])
        found.append(Section(prime, prime, beat))
        primes.remove(prime)
        beat = found[-1].low_beat
    if primes:
        found.append(Section(math.prod(primes), math.prod(primes), 1, recursive=True))
    return found + [Section(1, delay, beat)] * (delay > 1)


def cic_gain(ratio: int, order: int, delay: int, interpolates: bool) -> int:
    return int((ratio * delay) ** order) // (ratio if interpolates else 1)


@dataclass(frozen=True, kw_only=True)
class CicParameters(IntegerParameters):
    """Its registers are sized for `max_ratio`. At a lower ratio the input is shifted up to fill
    them, which leaves a gain between a half and one, times 2**`boost`.

    If it `corrects_gain`, a multiplier makes that exactly 2**`boost`. Otherwise a filter in the
    chain does.

    If it `is_parallel`, it has one ratio and prunes nothing, and is built from `sections`.
    """

    kind = "cic"
    traits = Traits(
        position=Position.FIRST,
        options=ORDER | {"delay": whole_number(1, MAX_CIC_DELAY)} | RATIO_RANGE,
        bypass=Bypass.ALWAYS,
        parallel=True,
        closed_form=True,
        exact_dc=True,
        lowpass_only=True,
    )
    stored_names: ClassVar[dict[str, str]] = {
        "corrects_gain": "levels",
        "tdm_factor": "serial_lanes",
        "pruned": "dropped",
    }
    stored_if_set = ("shares_integrators", "shares_stages")
    highest_ratio = MAX_CIC_RATIO

    order: int
    differential_delay: int
    min_ratio: int
    corrects_gain: bool
    boost: int
    tdm_factor: int  # lanes that share a decimator's combs
    pruned: tuple[int, ...]  # low bits left out of each integrator, then each comb, of a decimator
    shares_integrators: bool = False  # Those lanes share them too, and take a clock each.
    shares_stages: bool = False  # One adder does all their work, and its state is in RAM.

    def __post_init__(self) -> None:
        super().__post_init__()
        self._require_range()
        self._require(order=(1, MAX_CIC_ORDER), differential_delay=(1, MAX_CIC_DELAY))
        self._require(boost=(0, MOST_BOOST))
        self._require_flags("corrects_gain", "shares_integrators", "shares_stages")
        self._require_divisor("tdm_factor", self.lanes)
        self._require(tdm_factor=(1 + self.shares_integrators, self.lanes))
        most = self.lanes if self.shares_integrators or self.shares_stages else self.min_ratio
        self._require(tdm_factor=(1, 1 if self.interpolates else most))
        self._require_lists("pruned")
        pruned, count = self.pruned, 0 if self.interpolates else 2 * self.order
        in_order = list(pruned) == sorted(pruned) and pruned[:1] in ((), (0,))
        if len(pruned) != count or not in_order or max(pruned, default=0) > self.width - 2:
            raise self._refusal("pruned", f"be {count} rising counts of bits, from zero")
        if self.shares_stages:
            self._require(order=(LEAST_SHARED_ORDER, MAX_CIC_ORDER), differential_delay=(1, 1))
            if self.interpolates or self.shares_integrators or any(pruned):
                raise self._refusal("shares_stages", "be for a decimator with nothing pruned")
        if self.is_parallel:
            self._check_sections()

    def _check_sections(self) -> None:
        self._require(min_ratio=(max(2, self.max_ratio), self.max_ratio), tdm_factor=(1, 1))
        if any(self.pruned) or self.shares_stages or self.sections[-1].low_beat != self.low_beat:
            raise InputError("cic: to be parallel, it must be exact, and its beats fit its ratio")
        largest = max((each.factor for each in self.sections if not each.recursive), default=1)
        self._require_room("as a prime factor above the clock rate", largest, _LARGEST_SECTION)

    @cached_property
    def sections(self) -> list[Section]:
        return sections(self.max_ratio, self.differential_delay, self.high_beat)

    @property
    def inner_beats(self) -> list[tuple[int, Fraction]]:
        found, rate = [], Fraction(1)
        for each in self.sections[:: -1 if self.interpolates else 1] if self.is_parallel else ():
            if self.interpolates:
                rate *= each.factor
                found.append((each.high_beat, rate))
            else:
                found.append((1 if each.recursive else each.low_beat * each.factor, rate))
                rate /= each.factor
        return found

    @property
    def slots(self) -> int:
        """Clocks that a shared adder takes for one lane."""
        return 2 * self.order + 1

    @property
    def input_clocks(self) -> int:
        """The least from one of a decimator's inputs to the next."""
        if self.shares_stages:
            return self.tdm_factor * self.slots
        return self.tdm_factor if self.shares_integrators else 1

    @property
    def state_shape(self) -> tuple[int, int]:
        """Words and bits of a shared adder's RAM."""
        groups = self.lanes // self.tdm_factor
        return self.tdm_factor * power_of_two(self.slots), groups * self.width

    @property
    def lowest_ratio(self) -> int:
        return self.min_ratio

    def raw_gain(self, ratio: int) -> int:
        return cic_gain(ratio, self.order, self.differential_delay, self.interpolates)

    def scale_for(self, ratio: int) -> int:
        """Bits by which the input is shifted up."""
        return growth(self.raw_gain(self.max_ratio)) - growth(self.raw_gain(ratio))

    def gain_for(self, ratio: int) -> int:
        """The word that it is multiplied by, with `GAIN_FRACTION` fraction bits."""
        raw = self.raw_gain(ratio) if self.corrects_gain else 1
        return min(round(Fraction(1 << growth(raw) + GAIN_FRACTION, raw)), (2 << GAIN_FRACTION) - 1)

    @cached_property
    def max_scale(self) -> int:
        return self.scale_for(self.min_ratio)

    @property
    def gain_operand_width(self) -> int:
        """Zero if it has no multiplier."""
        width = self.input_width if self.interpolates else self.output_width
        return (width + _SPARE_BITS) * self.corrects_gain

    @property
    def _entering_width(self) -> int:
        return (self.interpolates and self.gain_operand_width) or self.input_width

    @property
    def _headroom(self) -> int:
        """A bit above full scale: for the errors of pruning, or for the gain's product."""
        return int(self.corrects_gain if self.interpolates else any(self.pruned))

    @cached_property
    def width(self) -> int:
        """Of a register with nothing pruned."""
        guard = 0 if self.interpolates else self._headroom
        return self._entering_width + growth(self.raw_gain(self.max_ratio)) + guard

    @property
    def exact_width(self) -> int:
        if self.interpolates or self.corrects_gain:
            return super().exact_width
        return self.width - self._headroom - self.boost

    @property
    def rounded_off(self) -> int:
        """Bits between such a register and the output."""
        return self.width - self._headroom - self.boost - self.output_width

    @property
    def shift(self) -> int:
        """Bits rounded off the last register."""
        return self.rounded_off - max(self.pruned, default=0)

    @property
    def integrator_widths(self) -> list[int]:
        if not self.interpolates:
            return [self.width - bits for bits in self.pruned[: self.order]]
        if self.max_scale:
            return [self.width] * self.order
        gains = (
            cic_gain(self.max_ratio, done, self.differential_delay, True) << (self.order - done)
            for done in range(1, self.order + 1)
        )
        return [min(self.width, self._entering_width + growth(gain)) for gain in gains]

    @property
    def comb_widths(self) -> list[int]:
        if not self.interpolates:
            return [self.width - bits for bits in self.pruned[self.order :]]
        return [min(self.width, self._entering_width + 1 + index) for index in range(self.order)]

    @property
    def backlog(self) -> int:
        """Outputs of a decimator that can be on their way or unread, at its lowest ratio."""
        latency = 2 * self.order + self.tdm_factor + 8
        latency += 8 * self.corrects_gain + 6 * (not self.fixed)
        latency += self.shares_stages * (self.tdm_factor - 1) * self.slots
        period = self.min_ratio * self.input_clocks
        periods = (latency + 2) // period + 1 if self.fixed else latency // period + 3
        return 1 if latency < period else power_of_two(periods)

    def _settings(self) -> dict[str, Register]:
        gain = ((2 << GAIN_FRACTION) - 1) * self.corrects_gain
        return {
            "ratio": ratio_register(self.min_ratio, self.max_ratio),
            "scale": Register(0, self.max_scale, "Bits by which a CIC's input is shifted up."),
            "gain": Register(0, gain, f"A CIC's gain, in steps of 2^-{GAIN_FRACTION}."),
        }

    def memories(self) -> list[tuple[int, int]]:
        return self.placed_memories(leads=True)

    def placed_memories(self, leads: bool) -> list[tuple[int, int]]:
        if self.interpolates:
            return [(INPUT_BUFFER, self.lanes * self.input_beat * self.input_width + TAG_BITS)]
        if self.is_parallel:
            return []
        bits = self.lanes * self.output_width + TAG_BITS * (not (self.fixed and leads))
        return [(self.backlog, bits)] * (self.backlog > 1) + [self.state_shape] * self.shares_stages

    def resources(self, family: Family) -> Cost:
        groups, combs = self.lanes // self.tdm_factor * self.low_beat, self.comb_widths
        shifter = self.max_scale.bit_length() * (self._entering_width + self.max_scale / 3)
        ends = groups * (1 + family.counts_cells) * (self.output_width + self.gain_operand_width)
        queued = self.input_width if self.input_clocks > 1 else combs[0]
        ends += self.lanes * queued * (self.tdm_factor > 1 or self.interpolates)
        sets = groups if self.shares_integrators else self.lanes
        data = sets * (sum(self.integrator_widths) + shifter) + groups * sum(combs)
        data += (self.lanes - sets) * sum(self.integrator_widths) * family.counts_cells
        if self.shares_stages:
            data, ends = groups * (2 * self.width + shifter), ends - groups * self.output_width
        control = 50 if self.fixed else 120
        if self.is_parallel:
            data, control = self.lanes * self._section_luts(), 20
            ends = self.lanes * (2 * self.output_beat * self.output_width + self.gain_operand_width)
        operand = self.input_width if self.interpolates else self.gain_operand_width
        return Cost.of(
            family,
            self.memories(),
            luts=data + ends + control,
            multipliers=self.corrects_gain * groups * family.multipliers(operand, GAIN_WIDTH),
        )

    def _section_luts(self) -> float:
        """Of one lane. A carry chain takes about three LUTs beyond its bits."""
        luts, width = 0.0, float(self._entering_width)
        for each in self.sections[:: -1 if self.interpolates else 1]:
            held = self.interpolates and each.factor > 1
            more = (self.order - held) * math.log2(each.length)
            sums = (self.order - 1) * each.high_beat + each.low_beat * (not held)
            if each.recursive:
                luts += 2 * self.order * (width + more + 3)
            else:
                luts += sums * (each.length - 1) * (width + more / 2 + 3)
                uneven = each.high_beat > 1 and each.high_beat % each.factor > 0
                luts += uneven * each.high_beat**2 * width / 2
            width += more
        return luts

    def operations(self, ratio: Fraction, length: int) -> Operations:
        low_rate = Fraction(1, ratio.denominator)
        return Operations(self.corrects_gain * low_rate, self.order * (ratio.numerator + low_rate))

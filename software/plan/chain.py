"""Stages one after another: their rates, clocks and cost, and whether they fit a spec."""

import math
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property
from itertools import accumulate, pairwise
from operator import mul

from litesrc.software.base.errors import InputError
from litesrc.software.base.limits import MAX_MULTIPLIERS, MAX_STAGES
from litesrc.software.base.units import format_frequency
from litesrc.software.parameters.common.cost import Cost
from litesrc.software.parameters.common.families import FAMILIES
from litesrc.software.spec.spec import TRACKING_HEADROOM, Spec
from litesrc.software.spec.stage_spec import LONE_KINDS
from litesrc.software.stages.flip.stage import FlipStage
from litesrc.software.stages.mixer.cordic import PHASE_WIDTH
from litesrc.software.stages.mixer.stage import MixerStage
from litesrc.software.stages.polynomial.stage import PolynomialStage
from litesrc.software.stages.resampler.stage import ResamplerStage
from litesrc.software.stages.stage import Stage, WholeStage

# A resampler reads its map ahead. It learns of a commit in time if a period has this many outputs.
LEAST_GATED_PHASES = 5


def entry_width(spec: Spec) -> int:
    """One bit enters the first stage as plus or minus one in a word of two: half of full scale."""
    return max(spec.data_width, 2)


def entry_gain(spec: Spec) -> float:
    return 0.5 if spec.data_width == 1 else 1


def mixer_step(spec: Spec) -> int:
    assert spec.center is not None
    if spec.ratio > 1:
        return MixerStage.step_for(spec.center / spec.output_rate)
    return MixerStage.step_for(-spec.center / spec.input_rate)


def reached_center(spec: Spec) -> Fraction | None:
    """The frequency nearest to the spec's that the mixer's step can make."""
    step = max(spec.input_rate, spec.output_rate) / (1 << PHASE_WIDTH)
    return None if spec.center is None else step * round(spec.center / step)


@dataclass(frozen=True)
class Chain:
    spec: Spec
    stages: tuple[Stage, ...]

    @cached_property
    def rates(self) -> list[Fraction]:
        """Of each stage's input, and of the last one's output."""
        ratios = (stage.ratio for stage in self.stages)
        return list(accumulate(ratios, mul, initial=self.spec.input_rate))

    @property
    def with_rates(self) -> list[tuple[Stage, Fraction]]:
        return list(zip(self.stages, self.rates, strict=False))

    @property
    def inwards(self) -> list[tuple[Stage, Fraction]]:
        """From the side of the higher rate, each with its input rate."""
        return self.with_rates[:: -1 if self.spec.ratio > 1 else 1]

    @cached_property
    def cost(self) -> Cost:
        family = FAMILIES[self.spec.family]
        return Cost.total(
            stage.routed_cost(family, self.leads(index)).at_rate(rate / self.rates[0])
            for index, (stage, rate) in enumerate(self.with_rates)
        )

    @property
    def delay(self) -> Fraction:
        """In output samples."""
        delays = (stage.delay * self.rates[-1] / rate for stage, rate in self.with_rates)
        return sum(delays, Fraction(0))

    @property
    def settling(self) -> int:
        """Outputs after a commit that can still depend on inputs from before it."""
        count = 0
        for stage in self.stages:
            # A CIC that is retuned starts afresh, a sample late.
            count = math.ceil((count + stage.duration + (stage.kind == "cic")) * stage.ratio)
        return max(count, 2)  # the least that the gateware counts

    @property
    def least_clk_freq(self) -> Fraction:
        needed = max(stage.clocks_per_input * rate for stage, rate in self.with_rates)
        return needed * (TRACKING_HEADROOM if self.spec.tracking else 1)

    @property
    def polynomial(self) -> PolynomialStage | None:
        return next((stage for stage in self.stages if isinstance(stage, PolynomialStage)), None)

    @property
    def dividers(self) -> dict[str, int]:
        """The chain's inputs and outputs for each of its polynomial stage's."""
        assert self.polynomial
        index, rates = self.stages.index(self.polynomial), self.rates
        return {"inputs": rates[0] // rates[index], "outputs": rates[-1] // rates[index + 1]}

    @property
    def period(self) -> int:
        """Inputs after which every stage starts a period together."""
        periods = (stage.period * self.rates[0] / rate for stage, rate in self.with_rates)
        return math.lcm(*(period.numerator for period in periods))

    @property
    def max_period(self) -> int:
        """At the highest ratios that the stages can be given."""
        return min(math.prod(stage.max_period for stage in self.stages), (1 << 32) - 1)

    @property
    def gated(self) -> bool:
        """Whether a commit must wait for `period`: a later stage has a longer one than a sample."""
        later = (stage.max_period > 1 for stage in self.stages[1:])
        return not self.spec.fixed and any(later)

    def leads(self, index: int) -> bool:
        """Whether that stage is told of a commit at once, and not by the samples that reach it."""
        first = index == 0 or isinstance(self.stages[index], ResamplerStage)
        return self.spec.fixed or (first and not self.gated)

    def repeats_needed(self, index: int) -> int:
        """Of a resampler's tables, to make one of their periods the chain's."""
        stage = self.stages[index]
        periods = int(self.period * self.rates[index] / self.rates[0] / stage.down)
        return periods * -(-LEAST_GATED_PHASES // (periods * stage.up)) if self.gated else 1

    def check_fit(self) -> None:
        spec, stages = self.spec, self.stages
        if not 0 < len(stages) <= MAX_STAGES + 2:
            raise InputError(f"a plan has from 1 to {MAX_STAGES} stages, not {len(stages)}")
        for name, built, asked in (
            ("ratio", self.rates[-1] / self.rates[0], spec.ratio),
            *(("lanes", stage.lanes, spec.lanes) for stage in stages),
            *(("fixed", stage.fixed, spec.fixed) for stage in stages),
            ("data_width", stages[0].input_width, entry_width(spec)),
            ("output_width", stages[-1].output_width, spec.output_width),
        ):
            if built != asked:
                raise InputError(f"the stages have {name} {built}, but the spec has {asked}")
        if any(a.output_width != b.input_width for a, b in pairwise(stages)):
            raise InputError("each stage's input_width must be the output_width before it")
        self._check_order()
        self._check_polynomial()
        if self.least_clk_freq > spec.clk_freq:
            raise InputError(
                f"the stages need a clock of {format_frequency(self.least_clk_freq)}, "
                f"and the limit is clk_freq, {format_frequency(spec.clk_freq)}"
            )
        if self.gated and self.period > self.max_period:
            raise InputError("the stages start a period together too seldom for a commit")
        if self.cost.multipliers > MAX_MULTIPLIERS:
            raise InputError(f"the stages exceed the limit of {MAX_MULTIPLIERS} multipliers")

    def _check_polynomial(self) -> None:
        spec, stage = self.spec, self.polynomial
        loop = stage.tracking if stage else None
        if bool(loop) != bool(spec.tracking):
            raise InputError(
                "a spec with tracking, and no other, has a polynomial stage that tracks"
            )
        if stage is None:
            return
        filters = [each for each, _ in self.inwards if not isinstance(each, FlipStage)]
        if stage is not filters[-1] or not stage.coefficients:
            raise InputError("a polynomial must be the filter at the lower rate, with coefficients")
        if loop:
            if loop.held_width != spec.output_width:
                raise InputError("the tracking loop's held_width must be the output_width")
            period = spec.clk_freq * self.dividers["inputs"] / spec.input_rate
            loop.check(stage.ratio, spec.drift, period, **self.dividers)

    def _check_order(self) -> None:
        spec, stages = self.spec, [stage for stage, _ in self.inwards]
        if spec.center is not None:
            mixer = stages.pop(0)
            if not isinstance(mixer, MixerStage) or mixer.step != mixer_step(spec):
                raise InputError("the stages have no mixer for the spec's center")
        flip = stages.pop() if stages and isinstance(stages[-1], FlipStage) else None
        if getattr(flip, "flips", False) != spec.flips:
            raise InputError("the stages do not leave the band the way up that upright says")
        if not stages or any(isinstance(stage, MixerStage | FlipStage) for stage in stages):
            raise InputError("a chain has filters, and one mixer only if the spec has a center")
        if len(stages) > 1 and any(stage.kind in LONE_KINDS for stage in stages):
            raise InputError(f"a {' or '.join(LONE_KINDS)} stage must be the only filter")
        if spec.phase == "minimum" and stages[-1].kind != "resampler":
            raise InputError("for minimum phase, the filter at the lower rate must be a resampler")
        whole = [stage for stage in stages if isinstance(stage, WholeStage)]
        ways = {stage.interpolates for stage in whole if stage.kind != "ifir"}
        backwards = ways - {spec.ratio > 1}
        dips = min(self.rates) < min(spec.input_rate, spec.output_rate)
        if backwards or dips or len(stages) - len(whole) > 1:
            raise InputError(
                "a chain has at most one resampler, its other stages all go the spec's way, "
                "and none of its rates is below both of the spec's"
            )
        for index, stage in enumerate(self.stages):
            if isinstance(stage, ResamplerStage) and stage.repeats != self.repeats_needed(index):
                raise InputError(f"resampler: repeats must be {self.repeats_needed(index)}")

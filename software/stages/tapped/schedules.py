"""The ways to spread a filter's products over multipliers and clocks, in one mode or several."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from fractions import Fraction
from typing import Any

import numpy as np

from litesrc.software.base.errors import InputError
from litesrc.software.base.limits import MAX_MULTIPLIERS, MAX_TAPS, MAX_WIDTH
from litesrc.software.dsp.tap_search import Kernel
from litesrc.software.parameters.common.families import FAMILIES, Family
from litesrc.software.plan.hardware import Slot
from litesrc.software.spec.spec import Spec
from litesrc.software.spec.stage_spec import StageSpec
from litesrc.software.stages.fir.stage import longest_span, power_of_two
from litesrc.software.stages.rate_plan import Place
from litesrc.software.stages.resampler.stage import ResamplerStage
from litesrc.software.stages.stage import Stage

_MOST_COPIES = 2  # Up to this many banks, a FIR's ratio and length stay rewritable at any cost.
_LEAST_SPARE_PHASES = 32

Use = tuple[Place, Kernel]


@dataclass(frozen=True)
class NumberFormat:
    width: int
    fraction_bits: int

    def widened(self, family: Family, unit: Kernel) -> "NumberFormat":
        """By the bits that cost no multiplier: for range enough to hold `unit`, then precision."""
        widths = range(self.width, MAX_WIDTH + 1)
        free = max(w for w in widths if family.multipliers(w) == family.multipliers(self.width))
        return NumberFormat(
            free,
            max(
                self.fraction_bits,
                min(free - self.whole_bits, free - unit.width + unit.fraction_bits),
            ),
        )

    @property
    def whole_bits(self) -> int:
        return self.width - self.fraction_bits

    @property
    def fields(self) -> dict[str, int]:
        return {"coefficient_width": self.width, "fraction_bits": self.fraction_bits}


def divisors(count: int, most: int) -> list[int]:
    return [divisor for divisor in range(1, min(count, most) + 1) if count % divisor == 0]


def sharings(lanes: int, clocks: int, products: int, most_serial: int) -> list[tuple[int, int]]:
    """Lanes that take turns, and the multipliers that they then need for `products` each."""
    serials = divisors(lanes, min(clocks, most_serial))
    return [(serial, -(-products // (clocks // serial))) for serial in serials]


def leanest_sharing(lanes: int, clocks: int, products: int, most_serial: int) -> tuple[int, int]:
    """The one with the fewest multipliers in all."""
    return min(sharings(lanes, clocks, products, most_serial), key=lambda each: each[1] / each[0])


@dataclass(frozen=True)
class Sharing:
    serial: int
    banks: int
    multipliers: int
    luts: int  # that sharing them among limbs takes


def leanest_wide_sharing(
    spec: Spec, clocks: int, products: int, widths: tuple[int, int], most_serial: int | None = None
) -> Sharing:
    """Likewise, for operands of these `widths`, whose limbs may take turns too."""
    family, found = FAMILIES[spec.family], []
    most = clocks if most_serial is None else min(clocks, most_serial)
    for turns in (count for count in family.useful_turns(*widths) if count <= most):
        serial, banks = leanest_sharing(spec.lanes, clocks // turns, products, most // turns)
        each = (family.shared_multipliers(turns, *widths), family.sharing_luts(turns, *widths))
        found.append(Sharing(serial, banks, *(banks * spec.lanes // serial * n for n in each)))
    return min(found, key=lambda each: each.multipliers)


def identity(kind: str, interpolates: bool) -> Kernel:
    """A filter of one sample. A folded core stores half of it, or less."""
    width = {"resampler": 4, "fir": 3, "ifir": 3, "halfband": 2 + interpolates}[kind]
    return Kernel(np.array([4]), width, fraction_bits=2)


def embed(slot: Slot, place: Place, kernel: Kernel) -> Stage:
    """The kernel in that hardware, with the same values."""
    fields = slot.fields
    spare_bits = fields["fraction_bits"] - kernel.fraction_bits
    if spare_bits < 0:
        raise InputError(f"the {slot.kind} needs finer coefficients than the gateware's limit")
    words = kernel.words << spare_bits
    if fields.get("rigid") and place.factor == fields["max_ratio"]:
        span = fields["max_span"]
        length = 2 * span - 1 if slot.kind == "halfband" else span * place.ratio.numerator
        words = np.pad(words, max(0, length - len(words)) // 2)
    if fields.get("mirrored"):
        words = np.pad(
            words, (fields["banks"] * fields["fold"] * place.ratio.numerator - len(words)) // 2
        )
    return slot.load(place.ratio, coefficients=words.tolist())


def slots_for(
    link: StageSpec, uses: Sequence[Use], number_format: NumberFormat, *, spare: float = 0
) -> Iterator[Slot]:
    """Hardware that can run each of `uses`. `spare` is a share of more taps, if they are free."""
    shared = uses[0][0].fields | number_format.fields
    make = _resamplers if link.kind == "resampler" else _firs
    place = uses[0][0]
    operand = place.input_width + (link.kind != "resampler")
    for turns in FAMILIES[place.spec.family].useful_turns(operand, number_format.width):
        for fields in make(link, uses, spare, turns):
            yield Slot(link.kind, shared | fields | ({"turns": turns} if turns > 1 else {}))


def _resamplers(
    link: StageSpec, uses: Sequence[Use], spare: float, turns: int
) -> Iterator[dict[str, Any]]:
    spec, places = uses[0][0].spec, [place for place, _ in uses]
    taps = max(-(-len(kernel.words) // place.ratio.numerator) for place, kernel in uses)
    clocks = spec.working_clock // max(place.output_rate for place in places) // turns
    most_serial = spec.working_clock // max(place.input_rate for place in places) // turns
    phases = max(place.ratio.numerator for place in places)
    for serial, banks in sharings(spec.lanes, clocks, taps, most_serial):
        wanted = min(math.ceil(taps * (1 + spare)), MAX_TAPS)
        fold = min(-(-wanted // banks), clocks // serial)
        # Sized for the slowest clock that will do, so that any SoC fast enough is safe.
        slowest = turns * serial * max(Fraction(1), fold * min(place.ratio for place in places))
        max_phases = max(phases, _LEAST_SPARE_PHASES) if spare else phases
        rows = max_phases * fold
        if spare and banks == 1 and fold > 1:
            longest = max(len(kernel.words) + place.ratio.numerator for place, kernel in uses)
            max_phases = power_of_two(max_phases)
            rows = min(max_phases * fold, -(-math.ceil(longest * (1 + spare)) // 512) * 512)
        fields = {
            "serial_lanes": serial,
            "banks": banks,
            "fold": fold,
            "max_phases": max_phases,
            "max_rows": rows,
            "advance_width": max(math.ceil(1 / place.ratio) for place in places).bit_length(),
            "buffer_depth": ResamplerStage.buffer_needed(fold * serial * turns, slowest),
        }
        yield fields
        words = uses[0][1].words
        if (
            spec.fixed
            and phases > 2
            and not link.coefficients
            and np.array_equal(words, words[::-1])
        ):
            yield fields | {"mirrored": True, "max_rows": (phases // 2 + 1) * fold}


def _firs(
    link: StageSpec, uses: Sequence[Use], spare: float, turns: int
) -> Iterator[dict[str, Any]]:
    spec, halfband = uses[0][0].spec, link.kind == "halfband"
    interpolates = spec.ratio > 1 and link.kind != "ifir"
    jobs = [_Job(place, kernel, halfband, link.stretch or 1, turns) for place, kernel in uses]
    factor = max(job.factor for job in jobs)
    max_ratio = 2 if halfband else link.max_ratio or factor
    advance = 1 if interpolates or halfband else max_ratio
    growth = -(-max_ratio // factor)  # how much longer the same filter is at the highest ratio
    span = math.ceil(max(job.span for job in jobs) * (1 + spare)) * (1 if interpolates else growth)
    alone = len(uses) == 1 and not link.max_ratio
    rigid = spec.fixed or (halfband and alone)

    for serial in divisors(spec.lanes, min(job.clocks for job in jobs)):
        banks = max(-(-job.pairs // (job.clocks // serial)) for job in jobs)
        rows = max(job.passes * -(-job.pairs // banks) for job in jobs)
        shared = {"interpolates": interpolates, "max_ratio": max_ratio, "serial_lanes": serial}
        shared |= {"stretch": link.stretch} if link.stretch else {}
        if banks > MAX_MULTIPLIERS:
            continue
        yield shared | {
            "banks": banks,
            "chained": False,
            "rigid": rigid,
            "max_span": span if rigid else longest_span(span, advance),
            "max_rows": rows if rigid else power_of_two(math.ceil(rows * growth * (1 + spare))),
        }
        most_steps = jobs[0].clocks // serial // advance * advance
        if alone and most_steps and banks > (1 if rigid else _MOST_COPIES):
            banks = -(-jobs[0].pairs // most_steps)
            steps = -(-jobs[0].pairs // (banks * advance)) * advance
            if (banks * steps - 1) * (link.stretch or 1) < span and banks <= MAX_MULTIPLIERS:
                limits = {"max_span": span, "max_rows": jobs[0].passes * steps}
                yield shared | limits | {"banks": banks, "chained": True, "rigid": True}


class _Job:
    """The work of a folded filter for one sample at its lower rate."""

    def __init__(
        self, place: Place, kernel: Kernel, halfband: bool, stretch: int, turns: int
    ) -> None:
        self.factor, self.passes = place.factor, 1 if halfband else place.ratio.numerator
        self.span = (len(kernel.words) + 1) // 2 if halfband else len(kernel.words) // self.passes
        self.pairs = (self.span - 1) // stretch // 2 + 1
        clocks = place.spec.working_clock // min(place.input_rate, place.output_rate)
        self.clocks = clocks // (self.passes * turns)

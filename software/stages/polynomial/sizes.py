"""The hardware for a polynomial stage, from what its kernels ask. Nothing is designed here."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from fractions import Fraction
from typing import Any

from litesrc.software.base.errors import InputError
from litesrc.software.base.integers import divisors, power_of_two
from litesrc.software.base.limits import MAX_POLYNOMIAL_ORDER, MAX_WIDTH
from litesrc.software.parameters.common.ratio_pll import FRACTION_BITS, RatioPll
from litesrc.software.parameters.polynomial import (
    GUARD,
    LONGEST_LOOP,
    MOST_X_WIDTH,
    PolynomialParameters,
)
from litesrc.software.spec.promise import Promise
from litesrc.software.stages.place import Place, parallel_polyphase
from litesrc.software.stages.polynomial.coefficient_noise import (
    noise_rms,
    simplest_near,
    spur_share,
)
from litesrc.software.stages.polynomial.kernels import piece_error
from litesrc.software.stages.polynomial.loop_sizes import lock_range, size_pll

# Shares of the room for spurs.
_ARITHMETIC = 0.3  # for the stage's own errors, and of that:
_TIMING = 0.25
_PIECES = 0.3  # for the RMS of what the polynomials leave out
_QUIET = 0.4  # for the RMS of the coefficients' noise, where that is to be low too


_RIPPLE = 0.3  # of the passband's deviation: the errors add to that too
_QUIET_WIDTH = 20  # bits of output, from which all the spurs and noise together keep the promise
_LEAST_WIDTH = 10
_PEAK_ROOM = 1.3  # for the kernels of other modes
_SLOWER = 0.01  # A parallel stage's ratio may be trimmed down by this share.
_START_STEPS = 80  # from a restart to the first coefficient, at most


def is_quiet(promise: Promise) -> bool:
    return promise.spec.output_width >= _QUIET_WIDTH


def allowance(promise: Promise) -> float:
    """The spur that is set aside for the stage's arithmetic."""
    return _ARITHMETIC * promise.room


@dataclass(frozen=True)
class Need:
    """Of one mode. Frequencies are in units of the stage's input rate.

    A stretched kernel has the lower rate for that unit, and a need at each end of its range.
    """

    place: Place
    taps: int
    top: float  # the highest frequency at which its gain is full
    boost: float  # that gain
    peak: float  # of the kernel
    room: float  # for spurs
    quiet: bool

    @staticmethod
    def of(
        place: Place, promise: Promise, *, taps: int, boost: float = 1, amplification: float = 1
    ) -> "Need":
        """`promise` is before any allowance."""
        rate, transition = (
            float(place.low_rate if place.spec.tracked_range else place.input_rate),
            min(promise.transition, float(promise.low_rate)),
        )
        top = (promise.passband + transition / 4) / rate
        width = 2 * (promise.passband - promise.passband_low) + transition * (
            1 + bool(promise.passband_low)
        )
        room = min(promise.room, _RIPPLE * promise.tolerance.deviation)
        room /= amplification
        return Need(place, taps, top, boost, boost * width / rate, room, is_quiet(promise))

    def segment_bits(self, order: int, care: float) -> int:
        error = self.boost * piece_error(order, 1, self.top) / (_PIECES * self.room / care)
        return max(1, math.ceil(math.log2(error) / (order + 1)))

    def phase_bits(self, care: float) -> int:
        allowed = _TIMING * _ARITHMETIC * self.room / care
        allowed /= 2 if self.place.spec.tracked_range else 1  # The scaled phase is cut again.
        return math.ceil(math.log2(math.pi * self.top * self.boost / allowed))

    def fraction_bits(self, taps: int, order: int, care: float) -> int:
        ratio, spec, room = self.place.ratio, self.place.spec, self.room / care
        ratio = simplest_near(ratio, 2 * lock_range(spec) if spec.tracking else spec.drift)
        ratio = Fraction(1) if spec.tracked_range else ratio
        allowed, noise = (1 - _TIMING) * _ARITHMETIC * room, noise_rms(taps, order, 0)
        bits = math.ceil(math.log2(noise / (room * (_QUIET if self.quiet else 2))))
        while noise / 2**bits * spur_share(ratio, bits) > allowed:
            bits += 1
        return bits

    def largest(self, power: int, segments: int) -> float:
        """Horner's sum from this power on, for a kernel of this bandwidth."""
        angle = math.pi * self.top / segments
        peak = self.peak * (1.02 if self.place.spec.fixed_filters else _PEAK_ROOM)
        return peak * angle**power / math.factorial(power) * (1 + angle / 2 * bool(power))


def cheapest(
    needs: Sequence[Need], *, other_stages: int, order: int | None = None, care: float = 1
) -> PolynomialParameters:
    """Its errors are `care` times under their shares. Raises InputError."""
    place, options, errors, stretched = needs[0].place, [], [], dict[str, Any]()
    if place.spec.tracked_range:
        stretched["kernel_taps"] = kernel_taps = max(need.taps for need in needs)
        taps = PolynomialParameters.stretched_taps(kernel_taps, _loop(needs, 1, 1, 0))
        needs = [replace(need, taps=taps) for need in needs]
    for each in [order] if order else range(1, MAX_POLYNOMIAL_ORDER + 1):
        numbers = _numbers(needs, each, care)
        for schedule in _schedules(needs, numbers):
            try:
                fields = numbers | schedule | _buffers(needs, numbers, schedule, other_stages)
                parameters = PolynomialParameters(**place.common | fields | stretched)
                parameters.check_ratio(place.ratio)
                options.append(parameters)
            except InputError as error:
                errors.append(error)
    if not options:
        raise errors[-1] if errors else InputError("the clock is too slow for it")
    return min(options, key=place.price_of)


def _numbers(needs: Sequence[Need], order: int, care: float) -> dict[str, Any]:
    taps = max(need.taps for need in needs) * 9 // 8  # The macs may round it up.
    segment_bits = max(need.segment_bits(order, care) for need in needs)
    phase_bits = min(max(need.phase_bits(care) for need in needs), FRACTION_BITS)
    fraction_bits = max(need.fraction_bits(taps, order, care) for need in needs)
    whole_bits = [
        math.frexp(max(need.largest(power, 1 << segment_bits) for need in needs))[1] + 1
        for power in range(order + 1)
    ]
    fraction_bits = min(fraction_bits, MAX_WIDTH - max(whole_bits))
    return {
        "segment_bits": segment_bits,
        "x_width": min(max(phase_bits - segment_bits + 1, _LEAST_WIDTH), MOST_X_WIDTH),
        "fraction_bits": fraction_bits,
        "word_widths": tuple(max(bits + fraction_bits, _LEAST_WIDTH) for bits in whole_bits),
    }


def _schedules(needs: Sequence[Need], numbers: dict[str, Any]) -> Iterator[dict[str, Any]]:
    """For each count of macs that could pay, the fewest multipliers that keep up."""
    place, taps = needs[0].place, max(need.taps for need in needs)
    if any(need.place.is_parallel for need in needs):
        slack = 0 if place.spec.fixed_filters else _SLOWER
        shape = parallel_polyphase([need.place for need in needs], taps, slack)
        yield shape | {"iterative": False, "horner_cycles": 1}
        return
    family, clock, widths = place.family, place.spec.working_clock, numbers["word_widths"]
    clocks = clock // max(need.place.output_rate for need in needs)
    most = min(clocks, clock // max(need.place.input_rate for need in needs))
    weighing = (place.input_width, widths[0] - GUARD)
    sharings = [
        (lanes, cycles)
        for lanes in divisors(place.spec.lanes, most)
        for cycles in family.useful_cycles(*weighing)
    ]
    steps = family.useful_cycles(max(widths), numbers["x_width"])
    rates = {lanes * cycles for lanes, cycles in sharings} | set(steps)
    for macs in sorted({-(-taps // (clocks // rate)) for rate in rates if rate <= most}):
        depth = -(-taps // macs)
        budget = min(clocks // depth, most)
        lanes, cycles = min(
            (each for each in sharings if each[0] * each[1] <= budget),
            key=lambda each: (family.shared_multipliers(each[1], *weighing) / each[0], each[1]),
        )
        shared = {
            "macs": macs,
            "taps_per_mac": depth,
            "tdm_factor": lanes,
            "cycles_per_product": cycles,
        }
        yield shared | {"iterative": False, "horner_cycles": max(t for t in steps if t <= budget)}
        depth = max(depth, LONGEST_LOOP)
        fitting = [
            t for t in steps if max(t * len(widths), lanes * cycles) <= min(clocks // depth, most)
        ]
        if macs == 1 and fitting and not place.spec.tracked_range:
            alike = {"taps_per_mac": depth, "word_widths": (max(widths),) * len(widths)}
            yield shared | alike | {"iterative": True, "horner_cycles": fitting[-1]}


def _loop(needs: Sequence[Need], taps_per_mac: int, tap_clocks: int, others: int) -> RatioPll:
    places = [need.place for need in needs]
    return size_pll(places, taps_per_mac=taps_per_mac, tap_clocks=tap_clocks, other_stages=others)


def _buffers(
    needs: Sequence[Need], numbers: dict[str, Any], schedule: dict[str, Any], other_stages: int
) -> dict[str, Any]:
    places, depth = [need.place for need in needs], schedule["taps_per_mac"]
    spec, lowest = places[0].spec, min(place.ratio for place in places)
    advance = math.floor((1 if spec.fixed_filters and not spec.tracking else 1.1) / lowest) + 1
    arriving = math.ceil((2 * depth + _START_STEPS * (depth < 8) + 8) / max(1, depth * lowest)) + 3
    fields: dict[str, Any] = {"advance_width": max(2, advance.bit_length())}
    if "buffer_depth" in schedule:
        return fields
    if spec.tracking:
        rounds = len(numbers["word_widths"]) if schedule["iterative"] else 1
        clocks = max(
            schedule["tdm_factor"] * schedule["cycles_per_product"],
            rounds * schedule["horner_cycles"],
        )
        loop = _loop(needs, depth, clocks, other_stages)
        fields["loop"], arriving = loop.stored, loop.inputs_held(lowest)
    return fields | {"buffer_depth": power_of_two(arriving)}

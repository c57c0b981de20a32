"""Designing a channelizer: its prototype lowpass, its word lengths and its share of the clock."""

import math
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import replace
from fractions import Fraction
from functools import lru_cache
from typing import Any

import numpy as np

from litesrc.software.base.errors import InputError
from litesrc.software.base.limits import MAX_COEFFICIENTS, MAX_SHARPNESS, MAX_WIDTH
from litesrc.software.base.units import format_frequency, format_rate
from litesrc.software.dsp.bands import Bands, Tolerance
from litesrc.software.dsp.basis import kernel_basis
from litesrc.software.dsp.minimax import minimax
from litesrc.software.dsp.tap_search import Kernel, TapSearch
from litesrc.software.parameters.channelizer import TWIDDLE_PRODUCTS, ChannelizerParameters
from litesrc.software.parameters.common.cost import Prices
from litesrc.software.parameters.common.families import FAMILIES
from litesrc.software.parameters.common.mac import MAX_CYCLES
from litesrc.software.spec.promise import Achieved, Promise
from litesrc.software.spec.signals import entry_width
from litesrc.software.spec.spec import Spec
from litesrc.software.stages.channelizer.accuracy import (
    arithmetic_spur,
    bands_of,
    branch_peak,
    filter_gain,
    leakage,
    one_channel,
)
from litesrc.software.stages.channelizer.stage import FRONT_PASSBAND, ChannelizerStage
from litesrc.software.stages.final import FinalDesigner

# Shares of the room for spurs.
_ARITHMETIC = 0.15  # for the FFT
_STRAINED = 0.5  # for the FFT, if that keeps its products within one multiplier each
_TWIDDLES = 0.03
_PEAK_ROOM = 1.15  # over a tone's peak in the FFT: for other signals, and other modes
_MORE_BITS = 4
_FRONT_MARGIN = 1  # dB, for the stages before it
_DECIBELS_A_BIT = 6.02


class _PrototypeSearch(TapSearch):
    """A size is the taps for each channel."""

    def __init__(self, bands: Bands, tolerance: Tolerance, channels: int) -> None:
        self._channels, self.scale = channels, bands.up
        sharpest = int(MAX_SHARPNESS * bands.up / channels / min(1.0, bands.bandwidth))
        most = min(sharpest, 2 * MAX_SHARPNESS, MAX_COEFFICIENTS // channels)
        super().__init__(bands, tolerance, most=most, taps_a_size=channels / bands.up)

    def design(self, size: int) -> np.ndarray:
        basis = kernel_basis(size * self._channels - 1, self.bands, self.tolerance.attenuation)
        return minimax(basis, self.bands, self.tolerance)

    def trimmed(self, kernel: Kernel) -> Kernel:
        return kernel


@lru_cache(maxsize=8)
def _search(spec: Spec, decimation: int, follows: bool, spur: float) -> _PrototypeSearch:
    """`spur` is the arithmetic's."""
    promise = Promise(one_channel(spec, decimation), spur)
    if promise.room <= 0:
        raise InputError("its word lengths leave the filter no room: that is the gateware's limit")
    # The ripple of stages before it counts against its attenuation.
    share = (1 if spec.iq else 0.5) * 10 ** (-spec.ripple * follows / 20)
    tolerance = replace(promise.tolerance, spur=share * promise.tolerance.spur)
    return _PrototypeSearch(bands_of(promise, filter_gain(spec, follows)), tolerance, spec.frame)


class ChannelizerDesigner(FinalDesigner):
    stage = ChannelizerStage

    def is_wanted(self, spec: Spec) -> bool:
        return spec.channelizer is not None

    def design(self, tasks: Sequence[Spec]) -> ChannelizerParameters:
        """The FFT is sized first, for a likely headroom: the filter has the room that it leaves."""
        first = tasks[0]
        fields = _shape(first)
        for spec in tasks:
            _check_rates(spec, fields["decimation"], fields["follows"])
        headroom = max(_likely_headroom(spec, fields) for spec in tasks)
        while True:
            draft = _with_word_lengths(tasks, fields | {"headroom": headroom})
            kernels = [_shortest(draft, spec) for spec in tasks]
            needed = max(_headroom(*each) for each in zip(kernels, tasks, strict=True))
            if needed <= headroom:
                break
            headroom = needed
        # Each kernel was found at a width of its own, and rounding is luck.
        *bolder, safest = (
            _scheduled(_with_coefficients(draft, kernels, first, more), kernels, tasks)
            for more in range(_MORE_BITS + 1)
        )
        for built in bolder:
            with suppress(InputError):
                for spec in tasks:
                    self.load(built, spec)
                return built
        return safest

    def upstream(self, parameters: ChannelizerParameters, spec: Spec) -> Spec | None:
        _check_rates(spec, parameters.decimation, parameters.follows)
        if not parameters.follows:
            return None

        def left_of(mode: Spec) -> dict[str, Any]:
            rate = mode.output_rate * parameters.decimation
            return dict.fromkeys(("decimation", "stopband", "mask", "gain", "max_delay")) | {
                "input_rate": mode.input_rate,
                "output_rate": rate,
                "passband": rate * FRONT_PASSBAND,
                "ripple": 0.99 * (mode.ripple - one_channel(mode, parameters.decimation).ripple),
                "attenuation": _strictest(mode) + mode.ripple + _FRONT_MARGIN,
                "center": mode.center,
            }

        first, *others = map(left_of, spec.all_modes())
        modes = [{k: v for k, v in each.items() if v is not None} for each in others]
        own = {"channelizer": None, "output_width": parameters.input_width, "modes": modes or None}
        return spec.replace(**first | own, real_input=spec.real_input or None, iq=spec.iq)

    def load(self, parameters: ChannelizerParameters, task: Spec) -> ChannelizerStage:
        """A prototype that is shorter than the hardware's lies in its middle."""
        p, search = parameters, _search_for(parameters, task)
        if search.estimate() > 2 * p.taps + 2:
            raise _too_long(search, p.taps)
        fewest = (len(_shortest(p, task).words) + 1) // p.size
        for taps in dict.fromkeys(
            min(n, p.taps) for n in (fewest, fewest + 1, 5 * fewest // 4 + 2)
        ):
            words = np.rint(search.ideal(taps) / search.scale * 2.0**p.fraction_bits).astype(int)
            half = np.pad(words, (p.taps - taps) * p.size // 2)[: p.taps * p.size // 2]
            ratio, values = Fraction(1, p.decimation), tuple(half.tolist())
            stage = ChannelizerStage.loaded(p, ratio, coefficients=values)
            own = stage.achieved(task, Achieved(math.inf, 0))
            own = replace(own, attenuation=own.attenuation - task.ripple * p.follows)
            if own.keeps(one_channel(task, p.decimation)):
                return stage
        raise InputError(
            f"the channelizer reaches {own.attenuation:.1f} dB with {own.ripple:.3g} dB of ripple "
            f"at the gateware's limit, {stage.describe()}"
        )


def _strictest(spec: Spec) -> float:
    return max([spec.attenuation, *(level for _, level in spec.mask or ())])


def _own_rate(spec: Spec) -> Fraction:
    """At its input. If a stage before it has no ratio given, it is critically sampled."""
    ratios = [each.ratio or Fraction(each.traits.only_ratio or 0) for each in spec.stages or ()]
    if not all(ratios):
        return spec.output_rate * spec.frame
    return spec.input_rate / math.prod(max(each, 1 / each) for each in ratios)


def _shape(spec: Spec) -> dict[str, Any]:
    """The fields that follow from the spec at once, and a stand-in for each of the others."""
    follows = bool(spec.stages or spec.centers)
    rate = _own_rate(spec)
    decimation = rate / spec.output_rate
    if decimation not in (spec.frame, spec.frame // 2):
        either = (format_rate(rate * times / spec.frame) for times in (1, 2))
        raise InputError(
            f"{spec.frame} channels of {format_rate(rate)} are each at {' or '.join(either)}, not "
            f"{format_rate(spec.output_rate)}: give one of those as output_rate, or name the "
            "stages that come first, such as stages: 'fir 2'"
        )
    width = entry_width(spec)
    if follows:
        needed = math.ceil((_strictest(spec) + _FRONT_MARGIN) / _DECIBELS_A_BIT) + 2
        free = min(max(width, spec.output_width), FAMILIES[spec.family].multiplier_width)
        width = min(max(needed, free), MAX_WIDTH)
    return dict.fromkeys(("macs", "taps_per_mac", "cycles_per_product", "twiddle_steps"), 1) | {
        "lanes": 1 + spec.iq,
        "iq": spec.iq,
        "input_width": width,
        "output_width": spec.output_width,
        "fixed": spec.fixed_filters,
        "size": spec.frame,
        "decimation": int(decimation),
        "follows": follows,
        "coefficient_width": MAX_WIDTH,
        "fraction_bits": 0,
    }


def _check_rates(spec: Spec, decimation: int, follows: bool) -> None:
    rate = spec.output_rate * decimation
    if rate > spec.input_rate or (rate < spec.input_rate and not follows):
        raise InputError(f"the gateware is built to decimate by {decimation}")
    if (outputs := spec.output_rate * spec.frame) > spec.clk_freq:
        raise InputError(
            f"the channels leave one a clock, and together they are {format_rate(outputs)}: "
            f"try clk_freq: {format_frequency(outputs)}"
        )


def _likely_headroom(spec: Spec, fields: dict[str, Any]) -> int:
    """A tone is in as many channels at once as the prototype is wide."""
    edge = min(spec.stopband, spec.output_rate - spec.passband)
    width = (spec.passband + edge) * fields["size"] / (spec.output_rate * fields["decimation"])
    peak = filter_gain(spec, fields["follows"]) * max(1.0, float(width))
    return math.ceil(math.log2(_PEAK_ROOM * peak * min(1, 1 / spec.amplitude)))


def _headroom(kernel: Kernel, spec: Spec) -> int:
    peak = branch_peak(kernel.words / 2.0**kernel.fraction_bits, spec.frame)
    return math.ceil(math.log2(_PEAK_ROOM * peak * min(1, 1 / spec.amplitude)))


def _with_word_lengths(tasks: Sequence[Spec], fields: dict[str, Any]) -> ChannelizerParameters:
    """What a multiplier holds is free, up to the output's own resolution."""
    first, promises = tasks[0], [Promise(one_channel(each, fields["decimation"])) for each in tasks]
    room, whole = min(each.room for each in promises), FAMILIES[first.family].multiplier_width
    if room < 0.1 * min(each.lowest_limit for each in promises):
        raise InputError(
            f"attenuation {_strictest(first):g} dB is out of reach at an output_width of "
            f"{first.output_width} bits, whose rounding alone makes spurs near that level; "
            "widen the output, or lower attenuation"
        )
    least = min(whole - 1, first.output_width + fields["headroom"])
    start = math.floor(-math.log2(_TWIDDLES * room))
    widths = range(min(max(start, 4), MAX_WIDTH), MAX_WIDTH)
    twiddle = next((w for w in widths if leakage(first.frame, w) <= _TWIDDLES * room), MAX_WIDTH)
    for width in range(max(least, 4), MAX_WIDTH + 1):
        twiddle_width = min(twiddle, whole) if width <= whole else twiddle
        draft = ChannelizerParameters(**fields, fft_width=width, twiddle_width=twiddle_width)
        share = _STRAINED if width in (whole - 1, whole, MAX_WIDTH) else _ARITHMETIC
        pairs = zip(tasks, promises, strict=True)
        if all(arithmetic_spur(draft, s) - p.quantization_spur <= share * p.room for s, p in pairs):
            return draft
    raise InputError(f"the FFT would need more than {MAX_WIDTH} bits: lower attenuation")


def _search_for(p: ChannelizerParameters, spec: Spec) -> _PrototypeSearch:
    return _search(spec, p.decimation, p.follows, arithmetic_spur(p, spec))


def _shortest(p: ChannelizerParameters, spec: Spec) -> Kernel:
    search = _search_for(p, spec)
    found = search.estimate() <= search.most and search.best(FAMILIES[spec.family].multiplier_width)
    if not found:
        raise _too_long(search, search.most)
    return found[-1]


def _too_long(search: _PrototypeSearch, most: int) -> InputError:
    return InputError(
        f"the channelizer needs about {max(search.estimate(), most + 1):,} taps a channel, and its "
        f"limit is {most:,}; widen the transition band, or lower attenuation"
    )


def _with_coefficients(
    draft: ChannelizerParameters, kernels: Sequence[Kernel], spec: Spec, more_bits: int
) -> ChannelizerParameters:
    """Taps that can be reloaded get a spare bit at each end, if that takes no more multipliers."""
    whole_bits = max(each.width - each.fraction_bits for each in kernels)
    width = min(whole_bits + max(each.fraction_bits for each in kernels) + more_bits, MAX_WIDTH)
    family, most = FAMILIES[spec.family], MAX_WIDTH - width
    count = family.multipliers(draft.input_width, width)
    free = [n for n in (1, 2) if family.multipliers(draft.input_width, width + n) == count]
    spare = min(max([0, *free]) * (not draft.fixed), most)
    return replace(
        draft, coefficient_width=width + spare, fraction_bits=width - whole_bits + min(spare, 1)
    )


def _scheduled(
    draft: ChannelizerParameters, kernels: Sequence[Kernel], tasks: Sequence[Spec]
) -> ChannelizerParameters:
    taps = max(len(each.words) + 1 for each in kernels) // draft.size
    clocks = min(spec.clk_freq // (spec.output_rate * draft.size) for spec in tasks)
    family = FAMILIES[tasks[0].family]

    def schedules() -> Iterator[ChannelizerParameters]:
        for cycles in range(1, min(clocks, MAX_CYCLES) + 1):
            for steps in range(1, min(clocks // cycles, TWIDDLE_PRODUCTS) + 1):
                macs = -(-taps // (clocks // cycles))
                depth = max(-(-taps // macs), steps)
                shared = replace(draft, macs=macs, taps_per_mac=depth)
                yield replace(shared, cycles_per_product=cycles, twiddle_steps=steps)

    return min(schedules(), key=lambda each: Prices.usual(family).of(each.resources(family)))

"""From a route to stages. They are designed from the higher rate inwards, each against what the
ones before it really do, so the innermost takes up whatever ripple and attenuation are left.
"""

import itertools
import math
from dataclasses import replace

import numpy as np

from litesrc.software.base.errors import InputError
from litesrc.software.base.limits import MAX_PHASES, MAX_TAPS, MAX_WIDTH
from litesrc.software.dsp.bands import Bands, Tolerance
from litesrc.software.dsp.fixed_point import rounding_spur
from litesrc.software.dsp.tap_search import LEAST_WIDTH, Kernel, TapSearch
from litesrc.software.parameters.common.families import FAMILIES
from litesrc.software.plan import proof
from litesrc.software.plan.chain import Chain
from litesrc.software.plan.hardware import Slot
from litesrc.software.plan.plan import Plan
from litesrc.software.planner.estimates import OUTER_SHARE, outer_deviation
from litesrc.software.planner.frame import Frame
from litesrc.software.planner.lone import STRUCTURES
from litesrc.software.spec.promise import Achieved, MissedPromise, Promise
from litesrc.software.spec.spec import Spec
from litesrc.software.spec.stage_spec import FRACTIONAL_KINDS, StageSpec, StageSpecs
from litesrc.software.stages.demand import Demand
from litesrc.software.stages.fir.taps import FirSearch
from litesrc.software.stages.halfband.taps import HalfbandSearch
from litesrc.software.stages.ifir.taps import IfirSearch
from litesrc.software.stages.paths import Paths
from litesrc.software.stages.polynomial.sizes import allowance
from litesrc.software.stages.rate_plan import Place, Route
from litesrc.software.stages.resampler.stage import ResamplerStage
from litesrc.software.stages.resampler.taps import ResamplerSearch
from litesrc.software.stages.stage import Stage
from litesrc.software.stages.tapped.given import GivenTaps, own_taps
from litesrc.software.stages.tapped.schedules import NumberFormat, embed, identity, slots_for
from litesrc.software.stages.task import Task

_MORE_ORDERS = 2
_FEW_BITS = 2
_LEAK_ROOM = 1.12
_BESIDE_OWN_TAPS = 0.25  # of the ripple, for the stages that are designed
_OVERLAP_SHARE = 0.25  # of the allowed spur, for a resampler whose strays add to a later stage's
_OVERLAP_GAIN = 1.1  # room for that stage's ripple


def build(spec: Spec, links: StageSpecs) -> Plan:
    """Raises InputError, naming the stage at fault, if this chain cannot keep the promise."""
    route = Route(spec, links)
    *sooner, last = more_orders(links)
    for more_order in sooner:
        try:
            return Builder(route, Frame.for_routes([route], more_order)).plan()
        except InputError:
            continue
    return Builder(route, Frame.for_routes([route], last)).plan()


def more_orders(links: StageSpecs) -> range:
    """To add in turn to the estimated order of each CIC that names none."""
    free = any(link.kind == "cic" and not link.order for link in links)
    return range(1 + _MORE_ORDERS * free)


class Builder:
    """A link that has a slot in the frame must fit it. Any other gets the cheapest hardware."""

    def __init__(self, route: Route, frame: Frame) -> None:
        self.route, self.frame, self.family = route, frame, FAMILIES[route.spec.family]
        self.places = [route.place(index, frame.widths) for index in range(len(route.links))]
        self.ready = frame.without_taps(route)
        self.kernels: dict[int, Kernel] = {}
        spurs = [
            self.ready[index].quantization_spur
            if index in self.ready
            else rounding_spur(place.output_width)
            for index, place in enumerate(self.places)
        ]
        last = spurs.pop(0 if route.interpolates else route.last_filter)
        if route.links[route.last_filter].kind == "polynomial":
            last += allowance(route.promise)
        self.promise = Promise(route.spec, last + frame.amplification(route) * sum(spurs))
        if self.promise.quantization_spur > 0.95 * self.promise.lowest_limit:
            raise InputError("the rounding between these stages leaves the filters no room")

    def plan(self) -> Plan:
        route, (stages, _) = self.route, self._up_to(len(self.route.links))
        chain = Chain(route.spec, tuple(stages[::-1] if route.interpolates else stages))
        return Plan(route.spec, tuple(self._repeated(chain, index) for index in range(len(stages))))

    def task(self) -> Task:
        """For the last filter, once those outside it are designed."""
        return self._task(self._up_to(self.route.last_filter)[1])

    def _up_to(self, end: int) -> tuple[list[Stage], Paths]:
        route, paths = self.route, proof.start(self.promise, list(self.ready.values()))
        stages: list[Stage] = []
        for index, link in enumerate(route.links[:end]):
            with route.blaming(index):
                stages.append(self.ready.get(index) or self._with_taps(index, paths))
            known = (index in self.ready or link.bypassed) and stages[-1].is_scalar
            if route.filters_after(index) and not known:
                paths = proof.beyond(paths, stages[-1])
        return stages, paths

    def _task(self, paths: Paths) -> Task:
        route, index = self.route, self.route.last_filter
        gain = self.frame.amplification(route) if route.interpolates and index else 1
        return Task(self.places[index], self.promise, self._bands(index, paths), index, gain)

    def _repeated(self, chain: Chain, index: int) -> Stage:
        stage = chain.stages[index]
        if not isinstance(stage, ResamplerStage):
            return stage
        repeats = chain.repeats_needed(index)
        built = (
            len(chain.stages) - 1 - index if self.route.interpolates else index
        ) in self.frame.slots
        more = 1 if built else repeats
        phases, rows = stage.max_phases * more, stage.max_rows * more
        return replace(stage, repeats=repeats, max_phases=phases, max_rows=rows)

    def _with_taps(self, index: int, paths: Paths) -> Stage:
        link, place, slot = self.route.links[index], self.places[index], self.frame.slots.get(index)
        if link.kind in STRUCTURES:
            structure, task = STRUCTURES[link.kind], self._task(paths)
            return structure.load(slot or structure.design(link, [task]), task)
        if link.bypassed:
            kernels = [identity(link.kind, self.route.interpolates)]
            return embed(slot, place, kernels[0]) if slot else self._cheapest(index, kernels)
        trials, size = self._trials(link, self._bands(index, paths), self._tolerance(index, paths))
        trials = self._given(index, trials) or trials
        if size and size > trials.most:
            raise InputError("it has more taps than the limits allow")
        if slot and not size:
            _check_roughly(slot, trials)
        kernels = trials.best(self.family.multiplier_width, size=size, width=link.coefficient_width)
        if not kernels:
            raise InputError(_shortfall(link, trials, size))
        return _fitted(slot, place, kernels, trials) if slot else self._cheapest(index, kernels)

    def _given(self, index: int, trials: TapSearch) -> TapSearch | None:
        route, link = self.route, self.route.links[index]
        if link.coefficients:
            least = self.family.multiplier_width
            return own_taps(trials, link.coefficients, least, halfband=link.kind == "halfband")
        if index != route.last_filter - 1 or (suppressor := route.suppressor) is None:
            return None
        if self.promise.tolerance.spur < 0.95 * route.promise.tolerance.spur:
            suppressor = route.suppressor_for(self.promise)  # The rounding has left it less room.
        # Whichever of the two filters comes first must have no gain above one.
        gain = trials.bands.up / (suppressor.droop if route.interpolates else 1)
        return GivenTaps(trials, suppressor.taps * gain, suppressor.stops, LEAST_WIDTH)

    def _cheapest(self, index: int, kernels: list[Kernel]) -> Stage:
        link, place = self.route.links[index], self.places[index]
        if link.bypassed:
            link = replace(link, max_ratio=2 if link.kind == "halfband" else link.max_ratio)
        options = [
            (embed(slot, place, kernel), kernel)
            for kernel in kernels
            for slot in slots_for(
                link, [(place, kernel)], NumberFormat(kernel.width, kernel.fraction_bits)
            )
        ]
        if not options:
            raise InputError("it needs more multipliers than the limit")
        stage, self.kernels[index] = min(options, key=lambda each: each[0].cost(self.family).area)
        return stage if link.coefficient_width else self._roomier(index, stage)

    def _roomier(self, index: int, stage: Stage) -> Stage:
        """Words that all but fill their multiplier and memory get the rest, for other modes."""
        kernel, slot = self.kernels[index], Slot.of(stage)
        own = NumberFormat(kernel.width, kernel.fraction_bits)
        wider = own.widened(self.family, identity(stage.kind, self.route.interpolates))
        if stage.fixed or wider.width > own.width + _FEW_BITS:
            return stage
        other = embed(Slot(slot.kind, slot.fields | wider.fields), self.places[index], kernel)
        return (
            other
            if other.cost(self.family).block_rams == stage.cost(self.family).block_rams
            else stage
        )

    def _bands(self, index: int, paths: Paths) -> Bands:
        route, link, place = self.route, self.route.links[index], self.places[index]
        stored = place.ratio.numerator * (link.kind != "polynomial")
        if stored > MAX_PHASES or (link.kind == "fir" and place.factor > MAX_TAPS):
            raise InputError(f"its ratio needs more than the limit of {MAX_PHASES:,} phases")
        bands = Demand.of(
            paths,
            route.rates[index + 1],
            last=not route.filters_after(index),
            resamples=link.kind in FRACTIONAL_KINDS,
            flat=link.kind == "halfband" or bool(link.coefficients and route.compensated(index)),
        )
        if bands.stopband <= bands.passband * (1 + 1e-6):
            raise InputError("it is too near the lower rate to have another filter beyond it")
        if not paths.responses:
            return bands
        hertz = np.linspace(self.promise.passband_low, self.promise.passband, 65)
        gains = np.maximum(np.abs(paths.gain(hertz)), 1e-9)
        leak = bands.weight(hertz * (bands.passband / self.promise.passband)) / gains
        if leak.max() * (1 - self.promise.tolerance.deviation) > self.promise.tolerance.spur:
            raise MissedPromise(
                "the stages at higher rates already let aliases into the passband, "
                f"{-20 * math.log10(leak.max()):.1f} dB down",
                Achieved(-20 * math.log10(self.promise.rounded(_LEAK_ROOM * leak.max())), ripple=0),
            )
        return bands

    def _tolerance(self, index: int, paths: Paths) -> Tolerance:
        promise, link, later = (
            self.promise,
            self.route.links[index],
            self.route.filters_after(index),
        )
        deviation, spur = promise.tolerance.deviation, promise.tolerance.spur
        gains = paths.gain(np.linspace(promise.passband_low, promise.passband, 513))
        spur -= _OVERLAP_GAIN * paths.overlap / max(float(np.abs(gains).min()), 1e-3)
        if later:
            spur *= OUTER_SHARE / (1 + outer_deviation(promise))
        if link.kind == "resampler" and paths.overlaps_beyond(self.route.rates[index + 1]):
            spur *= _OVERLAP_SHARE * min(1.0, float(np.abs(gains).min()))
        if self.route.compensated(index):
            # A halfband leaves the gain as it finds it, and the compensator scales its aliases.
            level = float(np.abs(gains).min()) if link.kind == "halfband" else 1
            return Tolerance(outer_deviation(promise), spur * level)
        if link.coefficients:
            return Tolerance(deviation, spur)
        if any(each.coefficients for each in self.route.links[index:]):
            droop = float(np.abs(gains - 1).max()) * (link.kind == "halfband")
            deviation = min(deviation, _BESIDE_OWN_TAPS * deviation + droop)
        if link.kind != "halfband":
            return Tolerance(deviation - min(deviation / 2, later * 1.1 * spur), spur)
        left = (deviation - float(np.abs(gains - 1).max())) / (1 + deviation)
        if left <= 0:
            raise InputError(
                "the stages at higher rates droop, and a halfband cannot make up for it"
            )
        return Tolerance(0.999 * left / (1 + later / 2), spur)

    def _trials(
        self, link: StageSpec, bands: Bands, tolerance: Tolerance
    ) -> tuple[TapSearch, int | None]:
        """And the size that the link's `taps` come to."""
        taps, interpolates = link.taps, self.route.interpolates and bands.up > 1
        if link.kind == "resampler":
            spec = self.route.spec
            phase = spec.phase if link is self.route.links[self.route.last_filter] else "linear"
            return ResamplerSearch(bands, tolerance, spec.method, phase), taps
        if link.stretch:
            return IfirSearch(bands, tolerance, link.stretch, taps), taps and (taps + 1) // 2
        if link.kind == "halfband":
            if taps and taps % 4 != 3:
                raise InputError(f"a halfband has 4n - 1 taps; try taps={taps // 4 * 4 + 3}")
            return HalfbandSearch(bands, tolerance, interpolates=interpolates), taps and (
                taps + 1
            ) // 4
        trials = FirSearch(bands, tolerance, interpolates=interpolates, length=taps)
        return trials, taps and -(-taps // (bands.up if interpolates else 2))


def _capacity(slot: Slot, trials: TapSearch) -> int:
    """The largest size that the slot's history holds."""
    fields = slot.fields
    if slot.kind == "resampler":
        return int(fields["banks"] * fields["fold"])
    whole = slot.kind == "fir" and fields["interpolates"] and trials.bands.up > 1
    pairs = (fields["max_span"] - 1) // fields.get("stretch", 1) // 2 + 1
    return int(fields["max_span"] if whole else pairs)


def _check_roughly(slot: Slot, trials: TapSearch) -> None:
    """What is far too long is refused without being designed."""
    needed, held = trials.estimate(), _capacity(slot, trials)
    if needed > 2 * held + 8:
        raise InputError(
            f"the {slot.kind} needs about {needed:,} products an output, "
            f"and the gateware's limit is {held:,} taps"
        )


def _fitted(slot: Slot, place: Place, kernels: list[Kernel], trials: TapSearch) -> Stage:
    """A kernel as it would be on hardware of its own, or else rounded to this one's format."""
    width = min(
        slot.fields["fraction_bits"] + kernels[0].width - kernels[0].fraction_bits, MAX_WIDTH
    )
    sizes = [None, *[_capacity(slot, trials)] * bool(slot.fields.get("rigid"))]
    rounded = (trials.best(width, size=size, width=max(width, 2)) for size in sizes)
    errors = []
    for kernel in itertools.chain(kernels, itertools.chain.from_iterable(rounded)):
        try:
            return embed(slot, place, kernel)
        except InputError as error:
            errors.append(error)
    raise errors[-1]


def _shortfall(link: StageSpec, trials: TapSearch, size: int | None) -> str:
    if size is None:
        advice = "; try wider coefficients" if link.coefficient_width else ""
        return f"no {link.kind} within the limits keeps the promise in this place{advice}"
    missing = trials.shortfall(size, link.coefficient_width or MAX_WIDTH)
    return f"it misses the promise by {missing:.1f} dB; give it more, or leave out its options"

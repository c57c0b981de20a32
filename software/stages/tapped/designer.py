"""Designing a stage that multiplies by stored coefficients: its taps, then hardware for them."""

import itertools
import math
from abc import abstractmethod
from collections.abc import Hashable, Iterator, Sequence
from contextlib import suppress
from dataclasses import replace
from typing import Any, ClassVar

import numpy as np

from litesrc.software.base.errors import InputError, TooManyMultipliers
from litesrc.software.base.limits import MAX_MULTIPLIERS, MAX_WIDTH
from litesrc.software.base.units import format_frequency
from litesrc.software.dsp.bands import Tolerance
from litesrc.software.dsp.tap_search import Kernel, TapSearch
from litesrc.software.parameters.common.cost import Cost
from litesrc.software.parameters.common.mac import MAX_GAIN_SHIFT, TappedParameters
from litesrc.software.parameters.kinds import KINDS
from litesrc.software.stages.designer import Designer, designer_of
from litesrc.software.stages.place import EARLY_SHARE, Place, early_deviation
from litesrc.software.stages.tapped.given import own_taps
from litesrc.software.stages.tapped.number_format import NumberFormat
from litesrc.software.stages.tapped.stage import TappedStage
from litesrc.software.stages.task import Task

Use = tuple[Place, int]  # a mode's place, and the length of its filter

_SPARE = 0.15  # more taps, where they cost no multiplier, for modes that are not listed
_FEW_BITS = 2
_BESIDE_OWN_TAPS = 0.25  # of the ripple, for the stages that are designed
_OVERLAP_SHARE = 0.25  # of the allowed spur, for a filter whose aliases add to a later one's
_WIDEBAND_SHARE = 0.4  # likewise, where many images of a pulse fold together and add in power
_OVERLAP_GAIN = 1.1  # room for that one's ripple


class TappedDesigner(Designer):
    """The estimate and the design choose among the same `shapes`, by the same cost."""

    stage: ClassVar[type[TappedStage]]

    @abstractmethod
    def likely_length(self, place: Place) -> int | None:
        """Of its filter, in coefficients. None if that is beyond the limits."""

    @abstractmethod
    def search(self, task: Task, tolerance: Tolerance) -> tuple[TapSearch, int | None]:
        """And the size that the stage's `taps` option comes to, if it has one."""

    @abstractmethod
    def shapes(self, uses: Sequence[Use], cycles: int, spare: float) -> Iterator[dict[str, Any]]:
        """The kind's own parameters, for each way to run every use with products of `cycles`
        clocks. `spare` is a share of more taps, if they are free.
        """

    @abstractmethod
    def capacity(self, parameters: Any, search: TapSearch) -> int:
        """The largest size of the search that this hardware holds."""

    @abstractmethod
    def unit_bits(self, place: Place) -> int:
        """The whole bits, with the sign, of the word that passes a sample on unchanged."""

    @abstractmethod
    def built_length(self, parameters: Any, place: Place) -> int:
        """The only length of filter that this hardware takes; zero if it takes any that fits."""

    @abstractmethod
    def usage_for(self, parameters: Any, place: Place, length: int) -> float:
        """As `usage`, for a filter of this length."""

    def taps_before(self, task: Task, search: TapSearch) -> TapSearch:
        """For a kind that is `paired`: the search for `task`, which is the stage before it."""
        return search

    def constant_options(self, use: Use, number_format: NumberFormat) -> list[TappedParameters]:
        """Hardware that has its coefficients built in, and so serves only this use."""
        return []

    def estimate(self, places: Sequence[Place]) -> Cost | None:
        uses = [(place, length) for place in places if (length := self._length(place))]
        return self.estimate_for(uses) if len(uses) == len(places) else None

    def estimate_for(self, uses: Sequence[Use]) -> Cost | None:
        width = max(place.likely_coefficient_width for place, _ in uses)
        number_format = NumberFormat(width, width - 1)
        options = self._options(uses, number_format) + self.constant_options(uses[0], number_format)
        best = min(options, key=uses[0][0].price_of, default=None)
        return uses[0][0].cost_of(best, uses[0][1]) if best else None

    def usage(self, parameters: TappedParameters, place: Place) -> float:
        length = self._length(place)
        return self.usage_for(parameters, place, length) if length else math.nan

    def _length(self, place: Place) -> int | None:
        if place.stage_spec.bypassed:
            return 1
        key = ("likely_length", self.stage.kind)
        if key not in place.notes:
            place.notes[key] = self.likely_length(place)
        length: int | None = place.notes[key]
        return length

    def design(self, tasks: Sequence[Task]) -> TappedParameters:
        if len(tasks) == 1 and not tasks[0].unlisted:
            return self._roomier(tasks[0], *self._alone(tasks[0]))
        kernels, alike = [], dict[Hashable, Task]()
        for task in tasks:
            with task.blamed():
                if (first := alike.setdefault(task.likeness, task)) is not task:
                    task.notes.update(first.notes)
                found = self._kernels(task)
                kernels.append(self._alone(task)[1] if len(found) > 1 else found[0])
        uses = [(task, len(kernel.words)) for task, kernel in zip(tasks, kernels, strict=True)]
        sized = (self.cheapest(uses, each) for each in self._formats(tasks[0], kernels))
        errors = [InputError("no hardware within the limits runs all its modes")]
        for parameters in sorted(filter(None, sized), key=tasks[0].price_of):
            try:
                for task in tasks:
                    with task.blamed():
                        self.load(parameters, task)
                return parameters
            except InputError as error:
                errors.append(error)
        raise errors[-1]

    def load(self, parameters: TappedParameters, task: Task) -> TappedStage:
        if parameters not in task.notes:
            task.notes[parameters] = self._fitted(parameters, task)
        stage: TappedStage = task.notes[parameters]
        return stage

    def levelled(self, stage: TappedStage, task: Task) -> TappedStage:
        """At its own size, or at the next if the hardware holds that."""
        built = stage.parameters
        assert isinstance(built, TappedParameters)
        if task.stage_spec.bypassed:
            return stage
        search = self._search(task)[0]
        size = search.size_of(len(stage.coefficients))
        for each in range(size, size + 1 + (size < self.capacity(built, search))):
            own = search.quantized(search.ideal(each) / search.scale, built.coefficient_width)
            width = own.width - max(0, own.fraction_bits - built.fraction_bits)
            if kernel := search.lucky(each, width):
                return self._embedded(built, task, kernel)
        raise InputError("the hardware has no room for unit gain at zero")

    def _options(self, uses: Sequence[Use], number_format: NumberFormat) -> list[TappedParameters]:
        place, built, options = uses[0][0], KINDS[self.stage.kind].parameters, []
        shared = place.common | vars(number_format)
        operand = place.input_width + (built.traits.operand_growth or 0)
        for cycles in place.family.useful_cycles(operand, number_format.coefficient_width):
            shared["cycles_per_product"] = cycles
            for shape in self.shapes(
                uses, cycles, _SPARE * (len(uses) > 1 or place.retuned or place.unlisted)
            ):
                with suppress(InputError):  # It is beyond a limit.
                    options.append(built(**shared | shape))
        return [each for each in options if isinstance(each, TappedParameters)]

    def cheapest(self, uses: Sequence[Use], each: NumberFormat) -> TappedParameters | None:
        return min(self._options(uses, each), key=uses[0][0].price_of, default=None)

    def _alone(self, task: Task) -> tuple[TappedStage, Kernel]:
        """On hardware of its own."""
        options = []
        for kernel in self._kernels(task):
            number_format = NumberFormat(kernel.width, kernel.fraction_bits)
            for parameters in self._options([(task, len(kernel.words))], number_format):
                if parameters.products <= MAX_MULTIPLIERS * task.spec.lanes:
                    options.append((self._embedded(parameters, task, kernel), kernel))
        least = min((task.price_of(stage) for stage, _ in options), default=math.inf)
        options += self._constant_stages(task, least)
        if not options:
            raise TooManyMultipliers("it needs more multipliers than the limit")
        return min(options, key=lambda each: task.price_of(each[0]))

    def _constant_stages(self, task: Task, rival: float) -> list[tuple[TappedStage, Kernel]]:
        """On `constant_options`, if those may cost less than the price `rival`."""
        return []

    def _roomier(self, task: Task, stage: TappedStage, kernel: Kernel) -> TappedParameters:
        """Words that all but fill their multiplier and memory get the rest, for other modes."""
        own, family = NumberFormat(kernel.width, kernel.fraction_bits), task.family
        wider, built = own.widened(family, self.unit_bits(task)), stage.parameters
        assert isinstance(built, TappedParameters)
        free = not (stage.fixed or task.stage_spec.option("coefficient_width"))
        if free and wider.coefficient_width <= kernel.width + _FEW_BITS:
            other = replace(built, **vars(wider))
            if other.resources(family).block_rams == built.resources(family).block_rams:
                built, stage = other, self._embedded(other, task, kernel)
        task.notes[built] = stage
        return built

    def _formats(self, task: Task, kernels: Sequence[Kernel]) -> list[NumberFormat]:
        """One for all the kernels; and each kernel's own, with a gain shift for each mode.

        Either may also be tried in one multiplier's width.
        """
        family, given = task.family, task.stage_spec.option("coefficient_width")
        whole_bits = [kernel.width - kernel.fraction_bits for kernel in kernels]
        # In a mode that is not listed, each closed-form filter before it may have half of its gain.
        before = (s.traits for s in task.rate_plan.stages[: task.index])
        spare = max(1, sum(each.closed_form and each.is_filter for each in before))
        spare *= task.unlisted and not self.stage.traits.unit_gain
        most, fewest = max(whole_bits), min(whole_bits) - spare
        width = min(most + max(kernel.fraction_bits for kernel in kernels), MAX_WIDTH)
        wide, one = NumberFormat(width, width - most), family.multiplier_width
        wide = wide if given else wide.widened(family, self.unit_bits(task))
        single = [wide, *[NumberFormat(one, one - most)] * (width > one and not given)]
        if self.stage.traits.unit_gain:
            return single
        widest = max(kernel.width for kernel in kernels)
        free = widest if given else NumberFormat(widest, 0).widened(family, 0).coefficient_width
        shift = min(max(most + spare, self.unit_bits(task) * bool(spare)) - fewest, MAX_GAIN_SHIFT)
        widths = {free, free if given else min(free, one)}
        shifted = [
            NumberFormat(each, each + shift - most - spare, shift) for each in sorted(widths)
        ]
        return shifted if spare else single + shifted

    def _search(self, task: Task) -> tuple[TapSearch, int | None]:
        if "search" not in task.notes:
            search, size = self.search(task, _tolerance(task))
            if given := task.stage_spec.coefficients:
                least, exact = task.family.multiplier_width, self.stage.traits.unit_gain
                search = own_taps(search, given, least, lth_band=exact)
            for following in task.rate_plan.stages[task.index + 1 : task.index + 2]:
                if isinstance(other := designer_of(following.kind), TappedDesigner):
                    search = other.taps_before(task, search)
            if size and size > search.most:
                raise InputError("it has more taps than the limits allow")
            task.notes["search"] = search, size
        found: tuple[TapSearch, int | None] = task.notes["search"]
        return found

    def _kernels(self, task: Task) -> list[Kernel]:
        if task.stage_spec.bypassed:
            return [Kernel(np.array([4]), 2 + self.unit_bits(task), fraction_bits=2)]
        if "kernels" not in task.notes:
            (search, size), width = self._search(task), task.stage_spec.option("coefficient_width")
            if not (kernels := search.best(task.family.multiplier_width, size=size, width=width)):
                raise InputError(_shortfall(self.stage.kind, search, size, width))
            task.notes["kernels"] = kernels
        found: list[Kernel] = task.notes["kernels"]
        return found

    def _fitted(self, parameters: TappedParameters, task: Task) -> TappedStage:
        """A kernel as it would be on hardware of its own, or else rounded to this one's format."""
        if task.stage_spec.bypassed:
            return self._embedded(parameters, task, self._kernels(task)[0])
        search, size = self._search(task)
        held = self.capacity(parameters, search)
        # What is far too long is refused without being designed.
        if not (size or "kernels" in task.notes) and (needed := search.estimate()) > 2 * held + 8:
            raise InputError(
                f"the {parameters.kind} needs about {needed:,} products an output, "
                f"and the gateware's limit is {held:,} taps"
            )
        kernels, errors = self._kernels(task), []
        width = parameters.fraction_bits + kernels[0].width - kernels[0].fraction_bits
        width = min(width, parameters.coefficient_width) if parameters.max_gain_shift else width
        sizes = [None, *[held] * bool(self.built_length(parameters, task))]
        width = max(min(width, MAX_WIDTH), 2)
        rounded = (search.best(width, size=size, width=width) for size in sizes)
        for kernel in itertools.chain(kernels, itertools.chain.from_iterable(rounded)):
            try:
                return self._embedded(parameters, task, kernel)
            except InputError as error:
                errors.append(error)
        raise errors[-1]

    def _embedded(self, parameters: TappedParameters, place: Place, kernel: Kernel) -> TappedStage:
        """The kernel in that hardware, with the same values."""
        finer = parameters.fraction_bits - kernel.fraction_bits
        gain_shift = finer - (parameters.coefficient_width - kernel.width)
        gain_shift = min(max(gain_shift, 0), parameters.max_gain_shift)
        if (spare_bits := finer - gain_shift) < 0:
            raise InputError(
                f"the {parameters.kind} needs finer coefficients than the gateware's limit"
            )
        zeros = max(0, self.built_length(parameters, place) - len(kernel.words)) // 2
        words = np.pad(kernel.words << spare_bits, zeros)
        values = {"coefficients": tuple(words.tolist()), "gain_shift": gain_shift}
        stage = self.stage.loaded(parameters, place.ratio, **values)
        if (needed := stage.clocks_per_input * place.input_rate) > place.spec.working_clock:
            raise InputError(
                f"its taps need a clock of {format_frequency(needed)}, "
                f"and the limit is clk_freq, {format_frequency(place.spec.clk_freq)}"
            )
        return stage


def _tolerance(task: Task) -> Tolerance:
    """The task's share of the ripple and of the allowed spur."""
    promise, paths, own, later = task.promise, task.paths, task.stage_spec, task.filters_after
    assert paths is not None
    deviation, spur, flat = (
        promise.tolerance.deviation,
        promise.tolerance.spur,
        own.traits.unit_gain,
    )
    gains = paths.gain(np.linspace(promise.passband_low, promise.passband, 513))
    lowest, droop = float(np.abs(gains).min()), float(np.abs(gains - 1).max())
    spur -= _OVERLAP_GAIN * paths.overlap / max(lowest, 1e-3)
    if later:
        spur *= EARLY_SHARE / (1 + early_deviation(promise))
    if own.traits.fractional and paths.overlaps_beyond(task.low_rate):
        spur *= _OVERLAP_SHARE * min(1.0, lowest)
    if task.spec.pulse and 1 not in task.ratio.as_integer_ratio():
        spur *= _WIDEBAND_SHARE
    if task.compensated:
        # A flat filter leaves the gain as it finds it, and the compensator scales its aliases.
        return Tolerance(early_deviation(promise), spur * (lowest if flat else 1))
    if own.coefficients:
        return Tolerance(deviation, spur)
    if any(each.coefficients for each in task.rate_plan.stages[task.index :]):
        deviation = min(deviation, _BESIDE_OWN_TAPS * deviation + droop * flat)
    if not flat:
        return Tolerance(deviation - min(deviation / 2, later * 1.1 * spur), spur)
    if (left := (deviation - droop) / (1 + deviation)) <= 0:
        raise InputError(
            f"the stages at higher rates droop, and a {own.kind} cannot make up for it"
        )
    return Tolerance(0.999 * left / (1 + later / 2), spur)


def _shortfall(kind: str, search: TapSearch, size: int | None, width: int | None) -> str:
    if size is None:
        advice = "; try wider coefficients" if width else ""
        return f"no {kind} within the limits keeps the promise in this place{advice}"
    missing = search.shortfall(size, width or MAX_WIDTH)
    return f"it misses the promise by {missing:.1f} dB; give it more, or leave out its options"

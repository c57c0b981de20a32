"""What is settled before any filter is designed: word lengths, the CICs and the mixer."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from litesrc.software.base.errors import InputError
from litesrc.software.base.limits import MAX_CIC_ORDER
from litesrc.software.plan.chain import entry_gain, entry_width, mixer_step
from litesrc.software.plan.hardware import Hardware, Slot
from litesrc.software.planner.estimates import Estimates, outer_deviation
from litesrc.software.planner.widths import junction_width
from litesrc.software.stages.cic.formulas import cic_gain, cic_response, growth, pruning
from litesrc.software.stages.cic.stage import MOST_BOOST, CicStage
from litesrc.software.stages.mixer.cordic import MOST_TURNS, angle_spur, shrinking
from litesrc.software.stages.mixer.stage import MOST_INNER_WIDTH
from litesrc.software.stages.rate_plan import Route
from litesrc.software.stages.stage import Stage
from litesrc.software.stages.tapped.schedules import divisors
from litesrc.software.stages.task import room

_MIXER_SHARE = 0.15  # of the allowed spur, for the error of the CORDIC's angle
_LOWEST_RATIO = 4  # that a CIC can be retuned to, unless `stages` or a mode says otherwise


@dataclass(frozen=True)
class Frame:
    """From the higher rate inwards. A link with no slot yet may have any hardware."""

    widths: list[int]
    slots: dict[int, Slot]

    @staticmethod
    def for_routes(routes: Sequence[Route], more_order: int = 0) -> "Frame":
        """One that serves them all."""
        frame = Frame([], {})
        # Word lengths depend on the CICs' gains, which are the same at any word length.
        for _ in range(2):
            widths = [max(each) for each in zip(*map(frame._widths, routes), strict=True)]
            slots = {}
            for index, link in enumerate(routes[0].links):
                with routes[0].blaming(index):
                    if link.kind == "cic":
                        slots[index] = _cic(routes, index, widths, more_order)
                    elif link.kind == "mixer":
                        slots[index] = _mixer(routes, widths)
                    elif link.kind == "flip":
                        slots[index] = Slot("flip", routes[0].place(index, widths).fields)
            frame = Frame(widths, slots)
        return frame

    @staticmethod
    def of(hardware: Hardware, rises: bool) -> "Frame":
        slots, way = hardware.slots, -1 if rises else 1
        widths = [slots[0].fields["input_width"], *(slot.fields["output_width"] for slot in slots)]
        return Frame(widths[::way], dict(enumerate(slots[::way])))

    def without_taps(self, route: Route) -> dict[int, Stage]:
        stages = {}
        for index, slot in self.slots.items():
            if slot.kind in ("cic", "mixer", "flip"):
                loaded = {"step": mixer_step(route.spec)} if slot.kind == "mixer" else {}
                loaded |= {"flips": route.spec.flips} if slot.kind == "flip" else {}
                stages[index] = slot.load(route.place(index, self.widths).ratio, **loaded)
        return stages

    def amplification(self, route: Route) -> float:
        """The most that the stages after a junction can amplify its rounding."""
        total = (1 + outer_deviation(route.promise)) ** 2 / entry_gain(route.spec)
        for index, stage in self.without_taps(route).items():
            edge = float(route.spec.passband / route.place(index, self.widths).input_rate)
            at_zero, at_edge = np.abs(stage.response(np.array([0, edge])))
            total *= max(at_zero, 1 / at_zero) * at_zero / max(at_edge, 1e-3)
        return float(total / (route.suppressor.droop if route.suppressor else 1))

    def _widths(self, route: Route) -> list[int]:
        """On the outer side of each link, and on the inner side of the last."""
        links = route.links[: route.last_filter + 1]
        consumers = links[:-1] if route.interpolates else links[1:]
        count, gain = len(consumers) + 1, self.amplification(route)
        between = [
            junction_width(route.promise, link.kind, junctions=count, amplification=gain)
            for link in consumers
        ]
        ends = (entry_width(route.spec), route.spec.output_width)
        inner = [ends[not route.interpolates]] * (1 + len(route.links) - len(links))
        return [ends[route.interpolates], *between, *inner]


def _cic(routes: Sequence[Route], index: int, widths: list[int], more_order: int) -> Slot:
    first, link = routes[0], routes[0].links[index]
    spec, place = first.spec, first.place(index, widths)
    factors = [route.place(index, widths).factor for route in routes]
    order = link.order or min(
        max(_order(route, index) for route in routes) + more_order, MAX_CIC_ORDER
    )
    delay = link.delay or 1
    lowest = link.min_ratio or min([*factors, *[_LOWEST_RATIO] * (not spec.fixed)])
    highest = link.max_ratio or max(factors)
    if not lowest <= min(factors) <= max(factors) <= highest:
        raise InputError("its ratio must lie from min_ratio to max_ratio")
    uneven = (
        lowest != highest or cic_gain(highest, order, delay, first.interpolates).bit_count() > 1
    )
    whole = CicStage(
        **place.fields,
        up=place.ratio.numerator,
        down=place.ratio.denominator,
        interpolates=first.interpolates,
        order=order,
        differential_delay=delay,
        min_ratio=lowest,
        max_ratio=highest,
        levels=uneven and not all(route.compensated(index) for route in routes),
        boost=max(_boost(route, index, order, delay) for route in routes),
        serial_lanes=1 if first.interpolates else divisors(spec.lanes, lowest)[-1],
        dropped=() if first.interpolates else (0,) * (2 * order),
    )
    if first.interpolates:
        return Slot.of(whole)
    dropped = pruning(highest, order, delay, whole.rounded_off - whole.levels)
    return Slot.of(replace(whole, dropped=dropped))


def _order(route: Route, index: int) -> int:
    if route.links[index].bypassed:
        return 1
    return Estimates(route.promise).cic_order(*route.rates[index : index + 2]) or MAX_CIC_ORDER


def _boost(route: Route, index: int, order: int, delay: int) -> int:
    if not route.compensated(index):
        return round(-math.log2(entry_gain(route.spec)))
    if not route.interpolates:
        return 0
    # The filter before it lifts the band's edge, and must not overflow there.
    promise, factor = route.promise, int(route.rates[index] / route.rates[index + 1])
    edges = np.array([promise.passband, promise.protected]) / float(route.rates[index])
    at_passband, at_stopband = cic_response(edges, ratio=factor, order=order, delay=delay)
    raw = cic_gain(factor, order, delay, interpolates=True)
    lowest_gain = max(at_stopband, abs(at_passband) / 2, 1e-3) * raw / (1 << growth(raw))
    return min(max(0, math.ceil(-math.log2(lowest_gain) - 0.03)), MOST_BOOST)


def _mixer(routes: Sequence[Route], widths: list[int]) -> Slot:
    promises, place = [route.promise for route in routes], routes[0].place(0, widths)
    allowed = _MIXER_SHARE * room(promises)
    fitting = (turns for turns in range(3, MOST_TURNS) if angle_spur(turns) <= allowed)
    turns = next(fitting, MOST_TURNS)
    # Each turn rounds. Two or three more bits keep their sum below the output's own rounding.
    inner_width = max(place.output_width, place.input_width, turns - 1) + 2 + (turns > 16)
    clocks = place.spec.working_clock // max(route.rates[0] for route in routes)
    fields = {
        "turns": turns,
        "shrink": list(shrinking(turns, min(each.tolerance.deviation for each in promises) / 8)),
        "guard": min(inner_width, MOST_INNER_WIDTH) - place.input_width,
        "serial_channels": divisors(place.spec.channels, clocks)[-1],
    }
    return Slot("mixer", place.fields | fields)

"""Choosing and sizing the NCO and mixer."""

from collections.abc import Iterator, Sequence
from contextlib import suppress
from itertools import product
from typing import Any

from litesrc.software.base.errors import InputError
from litesrc.software.base.integers import divisors
from litesrc.software.parameters.common.cost import Cost
from litesrc.software.parameters.common.registers import TUNING_WIDTH
from litesrc.software.parameters.mixer import (
    MOST_INNER_WIDTH,
    MOST_ITERATIONS,
    MOST_TABLE_BITS,
    MixerParameters,
    serial_cycles,
)
from litesrc.software.spec.signals import tuning_words
from litesrc.software.spec.spec import Spec
from litesrc.software.stages.designer import Designer
from litesrc.software.stages.mixer.accuracy import angle_spur, gain_shifts, table_spur
from litesrc.software.stages.mixer.stage import MixerStage
from litesrc.software.stages.place import Place, stream_beats

_SHARE = 0.15  # of the allowed spur, for the oscillator's error
_LARGE_SHARE = 0.75  # where that keeps a sine within one multiplier
_LONGER_FILTERS = 600  # the likely price of leaving them so little
_NO_CORDIC: dict[str, Any] = {"iterations": 0, "gain_shifts": (), "guard": 0}


class MixerDesigner(Designer):
    stage = MixerStage

    def is_wanted(self, spec: Spec) -> bool:
        return spec.center is not None

    def estimate(self, places: Sequence[Place]) -> Cost:
        return places[0].cost_of(self.design(places))

    def design(self, tasks: Sequence[Place]) -> MixerParameters:
        first, spec = tasks[0], tasks[0].spec
        several = len(spec.centers) > 1
        shared = first.common | stream_beats(tasks)
        shared |= {
            "oscillators": max(len(task.spec.centers) for task in tasks),
            "splits": several and spec.channels == 1 and not spec.interpolates,
            "sums": several and spec.channels == 1 and spec.interpolates,
            "real_input": spec.real_input,
            "real_output": spec.real_output,
        }
        room = min(task.promise.room for task in tasks)
        options = {each: first.price_of(each) for each in _cordics(tasks, shared)}
        for share, penalty in ((_LARGE_SHARE, _LONGER_FILTERS), (_SHARE, 0)):
            tables = _tables(tasks, shared, share * room)
            options |= {each: first.price_of(each) + penalty for each in tables}
        return min(options, key=options.__getitem__)

    def cordic(self, place: Place) -> MixerParameters:
        """The pipelined one: it takes any step, and no multiplier."""
        shared = place.common | stream_beats([place])
        return next(e for e in _cordics([place], shared) if e.iterations)

    def load(self, parameters: MixerParameters, task: Place) -> MixerStage:
        steps = tuning_words(task.spec)
        if len(steps) > parameters.oscillators:
            raise InputError("the gateware has one center for all its channels")
        step, *more = steps * (parameters.oscillators // len(steps))
        return MixerStage.loaded(parameters, task.ratio, step=step, more_steps=tuple(more))


def _channels_in_turn(tasks: Sequence[Place], cycles: int) -> int:
    """Zero if not even one channel has so many clocks."""
    clocks = max(1, tasks[0].spec.working_clock // max(task.high_rate for task in tasks)) // cycles
    return max(divisors(tasks[0].spec.lanes // 2, clocks), default=0)


def _cordics(tasks: Sequence[Place], shared: dict[str, Any]) -> Iterator[MixerParameters]:
    first, steps = tasks[0], [step for task in tasks for step in tuning_words(task.spec)]
    if shared["fixed"] and not any(step % (1 << TUNING_WIDTH - 2) for step in steps):
        yield MixerParameters(**shared | _NO_CORDIC, tdm_factor=_channels_in_turn(tasks, 1))
    allowed = _SHARE * min(task.promise.room / task.spec.scaling for task in tasks)
    fitting = (count for count in range(3, MOST_ITERATIONS) if angle_spur(count) <= allowed)
    count = next(fitting, MOST_ITERATIONS)
    # Each iteration rounds. Two or three more bits keep their sum below the output's rounding.
    inner_width = max(first.output_width, first.input_width, count - 1) + 2 + (count > 16)
    deviation = min(task.promise.tolerance.deviation for task in tasks)
    shifts = gain_shifts(count, deviation / 8)
    for serial, cycles in ((False, 1), (True, serial_cycles(count, shifts))):
        if tdm_factor := _channels_in_turn(tasks, cycles):
            yield MixerParameters(
                **shared,
                iterations=count,
                gain_shifts=shifts,
                guard=min(inner_width, MOST_INNER_WIDTH) - first.input_width,
                tdm_factor=tdm_factor,
                serial=serial,
            )


def _tables(
    tasks: Sequence[Place], shared: dict[str, Any], allowed: float
) -> Iterator[MixerParameters]:
    """For each size of table, plain and interpolated, the narrowest sine that is clean enough."""
    shared = shared | _NO_CORDIC | {"tdm_factor": _channels_in_turn(tasks, 1)}
    flat = min(task.promise.tolerance.deviation for task in tasks) / 8
    least = max(4, int(1 / min(allowed, flat)).bit_length())
    for bits, interpolated in product(range(4, MOST_TABLE_BITS + 1), (False, True)):
        for width in range(least, least + 4):
            sizes: dict[str, Any] = {
                "table_bits": bits,
                "fine_bits": (width + 3 - bits) * interpolated,
            }
            with suppress(InputError):  # It is beyond a limit.
                each = MixerParameters(**shared | sizes, sine_width=width)
                if table_spur(each) <= allowed:
                    yield each
                    break

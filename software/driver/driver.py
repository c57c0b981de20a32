"""Retuning a running converter, in hertz."""

import itertools
import math
import time
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import cached_property
from typing import Any

import numpy as np

from litesrc.software.base.errors import InputError, LinkError
from litesrc.software.base.progress import transfer
from litesrc.software.base.units import json_number
from litesrc.software.driver.about import read_document
from litesrc.software.driver.link import Link
from litesrc.software.driver.live import Blocks, live_blocks
from litesrc.software.driver.memories import Block, Buffer
from litesrc.software.driver.player import Player, has_memories
from litesrc.software.parameters.common.registers import MASK_BITS, MASK_GROUP
from litesrc.software.parameters.polynomial import PolynomialParameters
from litesrc.software.plan.descriptor import descriptor_of
from litesrc.software.plan.hardware import Hardware
from litesrc.software.plan.plan import Plan
from litesrc.software.plan.registers import (
    DESCRIPTOR_TABLE,
    VERSION,
    WORD,
    Control,
    Image,
    Status,
    Tracking,
)
from litesrc.software.planner.fit import fit, runs_as_it_is
from litesrc.software.spec.signals import json_center, reached_center, tuning_words
from litesrc.software.spec.spec import Spec
from litesrc.software.stages.polynomial.phase import ratio_of_step, step_registers
from litesrc.software.stages.polynomial.stage import moved_delay

_COUNTERS = ("samples_in", "samples_out", "switched", "clipped", "overflow", "underflow")
_PORT_COUNTERS = ("pins_input_lost", "pins_output_lost", "udp_damaged")
_MOST_WORDS = 4096  # of a description
_IDLE_SECONDS = 0.05  # and a few samples' time: a stream that is still for longer has stopped
_LONGEST_WAIT = 20  # seconds
_OLD_MODE_RUNS = "the old mode is still running, so try again"


@dataclass(frozen=True)
class Loaded:
    """The mode that a converter is in, as its descriptor tells."""

    spec: Spec
    delay: Fraction  # in output samples
    trimmed_from: Fraction | None = None  # the ratio that the filters were designed for

    @property
    def center(self) -> Any:
        return reached_center(self.spec)

    @property
    def descriptor(self) -> list[int]:
        return descriptor_of(self.spec, self.delay, self.trimmed_from)


class Driver:
    """The converter called `name`, on an open RemoteClient or another LiteX bus.

    It needs no plan: the gateware describes itself. Raises InputError if that is not the gateware
    of the bus's csr.csv. Every method raises LinkError if the link fails. `buffer` is the
    address and the bytes of memory that DMA may use; a board's SoC has its own.
    """

    def __init__(self, bus: Any, name: str = "src", *, buffer: Buffer | None = None) -> None:
        if buffer and (buffer[0] % 4 or min(buffer) < 0):
            raise InputError("buffer is (address, bytes), and the address must be a multiple of 4")
        self._buffer = buffer
        self._link, self._name = Link(bus, name), name
        self._link.status()
        # With the counters, so that the link learns how long a burst may be.
        *_, found = self._read_many([*_COUNTERS, "signature"])
        expected = self._link.constant(f"{name}_built_signature")
        if found != expected:
            raise InputError(
                f"the board's bitstream is not the one that csr.csv describes: its signature is "
                f"{found:#010x}, not {expected:#010x}; load the one that was built with it"
            )

    def status(self) -> dict[str, Any]:
        """The mode, flags and counters, fit for JSON. docs/reference/driver.md lists the keys."""
        word, *counts = self._read_many(["status", *_COUNTERS])
        flags = self._link.flags(word)
        loaded, hardware = self._loaded(flags), self._hardware
        registers = {name: name for name in _PORT_COUNTERS}
        registers["overruns"] = f"{self._name}_writer_overruns"
        spec, ports = (
            loaded.spec,
            {k: name for k, name in registers.items() if self._link.has(name)},
        )
        return {
            "version": VERSION,
            "input_rate": json_number(spec.input_rate),
            "output_rate": json_number(spec.output_rate),
            "center": json_center(loaded.center),
            "delay": float(loaded.delay),
            "spec": spec.to_dict(),
            "pending": Status.PENDING in flags,
            "settled": Status.SETTLED in flags,
            **dict(zip(_COUNTERS, counts, strict=True)),
            "stages": hardware.to_dict()["slots"],
            **(self._tracking(spec) if spec.tracking else {}),
            **dict(zip(ports, self._link.read_many(list(ports.values())), strict=True)),
            **({"channels": self._selected(spec)} if spec.frame > 1 else {}),
        }

    def _tracking(self, spec: Spec) -> dict[str, Any]:
        step, word = self._read_many(["tracking_step", "tracking_status"])
        locked, ratio = bool(word & Tracking.LOCKED), None
        if locked:
            point = self._link.constant(f"{self._name}_tracking_point")
            ratio = float(Fraction(1 << point, step) * self._outer_ratio(spec))
        drift = None if ratio is None else 1e6 * (float(spec.ratio) / ratio - 1)
        return {
            "locked": locked,
            "in_spec": bool(word & Tracking.IN_SPEC),
            "measured_ratio": ratio,
            "measured_input_rate": ratio and float(spec.output_rate) / ratio,
            "drift": None if spec.tracked_range else drift,
            "losses": word >> 16,
        }

    def _outer_ratio(self, spec: Spec) -> Fraction:
        """Of the stages beside the one that tracks."""
        if self._hardware.stages[self._any_ratio or 0].fixed:
            own = self._hardware.first_ratios[self._any_ratio or 0]
            return spec.ratio / Fraction(own)
        inputs, outputs = (
            self._read(name) if self._link.has(f"{self._name}_{name}") else 1
            for name in ("pace_inputs", "pace_outputs")
        )
        return Fraction(outputs, inputs)

    @property
    def _any_ratio(self) -> int | None:
        """The index of the stage that can be trimmed, or that tracks."""
        stages = self._hardware.stages
        return next((index for index, stage in enumerate(stages) if stage.traits.any_ratio), None)

    def retune(
        self, target: Spec | Plan | None = None, /, *, clear: bool = False, **keys: Any
    ) -> Plan:
        """Go over to `target`, or to the present spec with `keys` changed, and return its plan.

        `target` is a `Spec`, or a mode that is already designed, such as `plan.modes[1]`.
        The stream carries on, unless `clear`. A spec that does not fit raises InputError before
        anything is written. If the link fails, the converter is left in the old mode or the new.
        """
        if isinstance(target, Plan) and not keys:
            plan = (
                target
                if runs_as_it_is(target, self._hardware)
                else fit(target.chain.spec, self._hardware)
            )
        else:
            base = target.spec if isinstance(target, Plan) else target or self.loaded().spec
            plan = fit(base.changed({"clk_freq": None} | keys), self._hardware)
        self._commit(Image.of(plan), clear)
        return plan

    def tune(self, center: Any, channel: int | None = None) -> Any:
        """Move the mixer's frequency alone, keeping its phase. Returns the one that it reaches.

        Where each channel has its own, give one `channel`, or a frequency for each.
        """
        index = self._hardware.index_for("center")
        if index is None or self._hardware.keys["fixed"]:
            raise InputError("the gateware has no mixer to tune: build it with a center, not fixed")
        if "center" not in self._hardware.keys.get("tunable", ["center"]):
            raise InputError("center is constant, as tunable does not name it: add it there")
        before, names = self.loaded(), list(self._hardware.stages[index].registers)
        if channel is not None:
            if channel not in range(len(names)):
                raise InputError(f"channel: the gateware's centers are 0 to {len(names) - 1}")
            centers = list(before.spec.centers) * (len(names) // len(before.spec.centers))
            center = [center if n == channel else each for n, each in enumerate(centers)]
        loaded = replace(before, spec=before.spec.replace(center=center))
        spec = loaded.spec
        if spec.lanes != before.spec.lanes or len(spec.centers) > len(names):
            raise InputError(f"the gateware has {len(names)} center(s): give as many, or a channel")
        if spec.input_band < spec.input_rate / 2 and not spec.interpolates:
            self.retune(center=center)  # What the filters must stop moves with the center.
        else:
            words = enumerate(tuning_words(spec) * (len(names) // len(spec.centers)))
            steps = {f"stage{index}_{names[n]}": word for n, word in words}
            self._commit(Image(steps, {DESCRIPTOR_TABLE: loaded.descriptor}), False)
        return loaded.center if channel is None or len(names) == 1 else loaded.center[channel]

    def select(self, channels: Iterable[int] | None = None) -> None:
        """Keep only these of a channelizer's channels, or all, from the start of a frame."""
        loaded = self.loaded()
        count, names = loaded.spec.frame, self._masks
        if not names:
            raise InputError("the gateware has no mask: build it with channelizer, and not fixed")
        kept = set(range(count) if channels is None else channels)
        if not kept or not kept <= set(range(count)):
            raise InputError(f"keep one or more channels, each from 0 to {count - 1}")
        mask = sum(1 << int(channel) for channel in kept)
        numbers = {name: mask >> MASK_BITS * n & WORD for n, name in enumerate(names)}
        self._commit(Image(numbers, {DESCRIPTOR_TABLE: loaded.descriptor}), False)

    @property
    def _masks(self) -> list[str]:
        last = self._hardware.stages[-1]
        names = [name for name, each in last.registers.items() if each.group == MASK_GROUP]
        return [] if last.fixed else [f"{MASK_GROUP}_{name}" for name in names]

    def _selected(self, spec: Spec) -> list[int]:
        words = self._read_many(self._masks) if self._masks else [-1]
        mask = sum(word << MASK_BITS * n for n, word in enumerate(words))
        return [channel for channel in range(spec.frame) if mask >> channel & 1]

    def trim(self, output_rate: Any) -> None:
        """Move a polynomial stage's ratio alone, keeping its phase.

        Further than the filters were designed for, it is the same as `retune`.
        """
        built = self._hardware.stages[self._any_ratio or 0]
        if not isinstance(built, PolynomialParameters) or built.fixed or built.pll:
            raise InputError(
                "the gateware has no ratio to trim: build it with structure: polynomial, "
                "and neither fixed nor tracking"
            )
        before = self.loaded()
        spec, designed = before.spec.replace(output_rate=output_rate), before.trimmed_from
        designed = designed or before.spec.ratio
        own = ratio_of_step(*self._read_many([f"pace_{name}" for name in step_registers(designed)]))
        # The registers hold the last ratio that was written, which a failed retune never used.
        sound = 1 in (own / before.spec.ratio).as_integer_ratio()
        plain = not (spec.mask or spec.passband_low or spec.center or spec.pulse)
        if not (sound and plain and abs(spec.ratio / designed - 1) <= spec.drift):
            self.retune(output_rate=output_rate)
            return
        built.check_ratio(ratio := own * spec.ratio / before.spec.ratio)
        delay = moved_delay(before.delay, built.max_taps, before.spec.ratio, spec.ratio)
        numbers = {f"pace_{name}": value for name, value in step_registers(ratio).items()}
        self._commit(
            Image(numbers, {DESCRIPTOR_TABLE: Loaded(spec, delay, designed).descriptor}), False
        )

    def clear(self) -> None:
        """Stop the playback, and empty the converter, its counters and the capture."""
        playing = has_memories(self._link, self._name)
        if playing:
            self._player.stop()
        self._order(Control.CLEAR)
        if playing:
            self._player.rewind()

    def play(self, samples: np.ndarray) -> None:
        """Put integers, as `Plan.model` takes them, through the playback memory or DMA."""
        self._player.play(samples)

    def capture(self, count: int | None = None) -> np.ndarray:
        """The next `count` outputs, of shape (count, lanes); or all that have come."""
        return self._player.capture(count)

    def record(self, count: int) -> Block:
        """The next `count` outputs by DMA, and the first one's number. An overrun cuts it short."""
        return self._player.record(count)

    def stream(self) -> Blocks:
        """Blocks as `record` gives them, with no end. One is empty when nothing has come."""
        return live_blocks(self._link, self._player)

    def flush_length(self) -> int:
        """Inputs to play after the last, to push its outputs out of beats that are not full."""
        held = sum(each.size - 1 for each in self._hardware.beats.groups)
        return held and held * math.ceil(1 / self.loaded().spec.ratio)

    def loaded(self) -> Loaded:
        return self._loaded(self._link.status())

    def _loaded(self, flags: Status) -> Loaded:
        addresses = range(Status.BANK in flags, 2 * self._hardware.descriptor_words, 2)
        stored = read_document(self._link, self._name, addresses)
        spec, designed = Spec(**stored["spec"], **self._hardware.keys), stored.get("trimmed_from")
        return Loaded(spec, Fraction(stored["delay"]), designed and Fraction(designed))

    @cached_property
    def _hardware(self) -> Hardware:
        start = self._link.constant(f"{self._name}_about_start")
        addresses = range(start, start + _MOST_WORDS)
        return Hardware.from_dict(read_document(self._link, self._name, addresses))

    @cached_property
    def _player(self) -> Player:
        keys, stages, beats = self._hardware.keys, self._hardware.stages, self._hardware.beats
        lanes = stages[0].sides(beats.inner)[0].lanes, stages[-1].sides(beats.inner)[1].lanes
        sizes: dict[str, Any] = {"lanes": lanes, "width": keys["data_width"], "beat": beats.input}
        return Player(self._link, self._name, buffer=self._buffer, **sizes)

    def _commit(self, image: Image, clear: bool) -> None:
        # The shadow is in use until an earlier commit has got through.
        if not self._comes_through():
            self._order(Control.CLEAR)
        bank = self._order(Control.DISCARD) & Status.BANK
        for name, value in image.numbers.items():
            self._write(name, value)
        with transfer("Loading the mode", sum(map(len, image.tables.values()))) as advance:
            for table, words in image.tables.items():
                self._link.write_table(table, words, advance)
        written = image.numbers | {"checksum": image.checksum}
        for name, value in zip(written, self._read_many(list(written)), strict=True):
            if value != written[name]:
                raise LinkError(f"{name} did not read back as written; {_OLD_MODE_RUNS}")

        self._write("control", Control.COMMIT | (Control.CLEAR if clear else 0))
        # A stream that has stopped keeps its samples, and changes over when it moves again.
        if not self._comes_through() and not self._read("samples_in"):
            self._order(Control.CLEAR)
        if self._link.status() & Status.BANK == bank:
            raise LinkError(f"the converter did not take the commit; {_OLD_MODE_RUNS}")

    def _order(self, order: Control) -> Status:
        self._write("control", order)
        deadline = time.monotonic() + _LONGEST_WAIT
        while Status.PENDING in (flags := self._link.status()):
            if time.monotonic() > deadline:
                raise LinkError("the converter does not finish its orders: are its clocks running?")
        return flags

    def _comes_through(self) -> bool:
        """Wait for a pending commit for as long as samples keep coming."""
        start = moved = time.monotonic()
        count, idle = None, _IDLE_SECONDS
        for polls in itertools.count():
            now, before = time.monotonic(), count
            word, count = self._read_many(["status", "samples_in"])
            if Status.PENDING not in (flags := self._link.flags(word)):
                return True
            if polls == 1:
                idle += float(4 / self._loaded(flags).spec.input_rate)
            moved = time.monotonic() if count != before else moved
            if now - moved > idle or now - start > _LONGEST_WAIT:
                break
        return False

    def _read(self, register: str) -> int:
        return self._link.read(f"{self._name}_{register}")

    def _read_many(self, registers: Sequence[str]) -> list[int]:
        return self._link.read_many([f"{self._name}_{register}" for register in registers])

    def _write(self, register: str, value: int) -> None:
        self._link.write(f"{self._name}_{register}", int(value))

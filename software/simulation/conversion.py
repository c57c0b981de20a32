"""Running a recording through a converter, in blocks."""

import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field
from fractions import Fraction
from pathlib import Path
from typing import Protocol

import numpy as np

from litesrc.software.base.errors import InputError
from litesrc.software.recordings.bits import find_threshold
from litesrc.software.recordings.formats import finite_blocks
from litesrc.software.recordings.recording import Destination, Layout, Recording, Write
from litesrc.software.recordings.scaling import from_words, to_words
from litesrc.software.simulation.alignment import Alignment, Timing

_BLOCK_VALUES = 1 << 18


class Engine(Protocol):
    """Gateware, real or simulated. Its outputs may lag behind its inputs until `finish`."""

    def process(self, words: np.ndarray) -> np.ndarray: ...

    def finish(self) -> np.ndarray: ...


class Model(Protocol):
    @property
    def clipped(self) -> int: ...

    def process(self, samples: np.ndarray, /) -> np.ndarray: ...


@dataclass
class Outcome:
    samples_in: int = 0
    samples_out: int = 0
    mismatches: int = 0  # samples that differ from the model's, or are missing or extra
    clipped_input: int = 0
    clipped_output: int = 0
    notes: list[str] = field(default_factory=list)


def check_gain(gain: float) -> None:
    if not abs(gain) <= 300:
        raise InputError("--gain must lie between -300 and 300 dB")


class Conversion:
    """With `align`, output sample k is the signal at the time of input sample k / ratio.

    Clocks that drift have a `ratio` of their own, and need a `lead` of zeros to lock. Channels that
    leave in turn are written side by side: all of them, unless the gateware keeps only `channels`.
    """

    def __init__(
        self,
        plan: Timing,
        recording: Recording,
        *,
        align: bool,
        gain: float = 0,
        ratio: Fraction | None = None,
        lead: int | None = None,
        channels: Sequence[int] | None = None,
    ) -> None:
        check_gain(gain)
        self.plan, self.recording = plan, recording
        self._gain, self._peak = gain, 0.0
        self.ratio = ratio = ratio or plan.spec.ratio
        self.length = math.ceil(recording.length * ratio)
        self._lead = self._skip = self._tail = 0
        channels, side = channels or range(plan.spec.frame), plan.spec.output_side
        self.layout = Layout(side.channels * len(channels), side.iq)
        lead = 0 if plan.spec.frame > 1 else lead  # Zeros would turn each channel's phase.
        self._alignment = Alignment(plan, ratio, lead) if align else None
        if self._alignment:
            self._lead, self._skip = self._alignment.lead, self._alignment.skip
            needed = math.floor((self._skip + self.length - 1) / ratio) + 1
            self._tail = max(0, needed - self._lead - recording.length)
        self._delay = Fraction(0) if align else plan.delay
        self._block = max(1, int(_BLOCK_VALUES / (plan.spec.lanes * max(1.0, float(ratio)))))

    def destination(self, path: Path) -> Destination:
        spec = self.plan.spec
        # A band in an odd zone lies below a multiple of the lower rate, unless it is upright.
        folds = (spec.zone + 1) // 2 - Fraction(spec.flips, 2)
        center = self.plan.center or 0
        # A file states one frequency: that of the first channel.
        moved = (center[0] if isinstance(center, tuple) else center) + folds * min(
            spec.input_rate, spec.output_rate
        )
        return Destination(
            path,
            self.layout,
            self.length,
            spec.output_rate,
            spec.output_width,
            self.recording,
            self.ratio,
            self._delay,
            shift=moved * (1 if spec.interpolates else -1),
        )

    def run(
        self, write: Write, engine: Engine | None, model: Model | None, watch: Write
    ) -> Outcome:
        """Write what the engine gives, or else the model; with both, compare them.

        `watch` sees each block of input.
        """
        outcome = Outcome()
        emit = self._emitter(write, outcome)
        expected = np.zeros((0, self.plan.spec.output_side.lanes), dtype=np.int64)

        def compare(given: np.ndarray) -> None:
            nonlocal expected
            common = min(len(given), len(expected))
            differing = np.any(given[:common] != expected[:common], axis=1)
            outcome.mismatches += int(differing.sum()) + len(given) - common
            expected = expected[common:]
            emit(given)

        for words in self._inputs(outcome, watch):
            if engine and model:
                expected = np.concatenate([expected, model.process(words)])
                compare(engine.process(words))
            elif only := engine or model:
                emit(only.process(words))
        if engine and model:
            compare(engine.finish())
            outcome.mismatches += len(expected)
        elif engine:
            emit(engine.finish())
        outcome.clipped_output = model.clipped if model else 0
        self.note_clipping(outcome)
        return outcome

    def note_clipping(self, outcome: Outcome) -> None:
        """Say how to avoid `outcome.clipped_output`, unless the input's note has said so."""
        if not outcome.clipped_output or outcome.clipped_input:
            return
        if self.plan.spec.data_width == 1:
            advice = "the bits stay at one level for too long; record at a lower level"
        else:
            headroom = math.floor(-20 * math.log10(self._peak or 1) + 0.01)
            advice = (
                "a filter's ripple and overshoot need headroom; "
                f"try --gain {min(headroom, math.ceil(self._gain)) - 3}"
            )
        outcome.notes.append(
            f"{outcome.clipped_output:,} value(s) were clipped in the converter, "
            f"which makes spurs: {advice}"
        )

    def _inputs(self, outcome: Outcome, watch: Write) -> Iterator[np.ndarray]:
        width = self.plan.spec.data_width
        yield from self._zeros(self._lead)
        scale = 10 ** (self._gain / 20)
        threshold, remark = find_threshold(self.recording) if width == 1 else (0, None)
        if self.recording.one_bit and width > 1:
            remark = "the recording's bits were taken as full scale: data_width: 1 is for bits"
        for block in finite_blocks(self.recording, self._block):
            if width == 1:
                block = np.where(block > threshold, 1.0, -1.0)
            words, clipped = to_words(block * scale, width)
            outcome.samples_in += len(words)
            outcome.clipped_input += clipped
            self._peak = max(self._peak, float(np.abs(block).max()))
            yield words
            watch(block)
        if remark:
            outcome.notes.append(remark)
        peak = self._peak
        if width > 1 and (outcome.clipped_input or 0 < peak * scale <= 2.0**-width):
            effect = "is clipped" if outcome.clipped_input else f"rounds to zero at {width} bits"
            fitting = math.floor(-20 * math.log10(peak)) - 3
            outcome.notes.append(
                f"the recording peaks at {peak:.3g} of full scale, and {effect}: "
                f"try --gain {fitting}"
            )
        yield from self._zeros(self._tail)

    def _zeros(self, count: int) -> Iterator[np.ndarray]:
        for done in range(0, count, self._block):
            places = np.arange(done, min(done + self._block, count))
            # One bit has no zero. Its silence is ones and zeros in turn.
            silence = places % 2 * (self.plan.spec.data_width == 1)
            yield np.tile(silence[:, None], self.plan.spec.input_side.lanes)

    def _emitter(self, write: Write, outcome: Outcome) -> Callable[[np.ndarray], None]:
        to_skip, lanes, begun = self._skip, self.layout.lanes, np.zeros(0, dtype=np.int64)

        def emit(words: np.ndarray) -> None:
            nonlocal to_skip, begun
            if words.shape[1] != lanes:
                stream = np.append(begun, words)
                words, begun = np.split(stream, [len(stream) // lanes * lanes])
                words = words.reshape(-1, lanes)
            values = from_words(words, self.plan.spec.output_width)
            if self._alignment:
                values = self._alignment.corrected(values)
            kept = values[to_skip:][: self.length - outcome.samples_out]
            to_skip = max(0, to_skip - len(words))
            outcome.samples_out += len(kept)
            write(kept)

        return emit

"""The data path of both resamplers, at several samples a clock."""

from dataclasses import dataclass
from typing import Any

from migen import Array, Cat, If, Mux, Signal

from litesrc.cores.dsp.beats import BeatHistory
from litesrc.cores.dsp.mac_array import MacArray, Sideband
from litesrc.cores.dsp.pipeline import Pipelined, counter_for
from litesrc.cores.stage.core import Context
from litesrc.cores.stage.polyphase import PolyphaseCore, TapCounter
from litesrc.cores.stream.formats import by_signal
from litesrc.software.parameters.common.mac import PolyphaseParameters
from litesrc.software.parameters.common.registers import Preset

SERVED_AFTER = 2  # moves of the requests' pipeline
SELECTION_CYCLES = 3  # from then until its samples reach the MACs


@dataclass(frozen=True)
class BeatRequest:
    """Where a beat of outputs lies among the inputs."""

    valid: Signal
    advance: Signal  # inputs from the last output of the beat before to this one's
    spreads: list[Signal]  # inputs from each of the others to that last output
    tag: Signal


class ParallelPolyphaseCore(PolyphaseCore):
    """A polyphase FIR data path with a MAC for every tap of each output of a beat.

        sink -> FIFO -> history -> align -> a window an output -> MAC arrays -> round -> source
                                     ^ requests ^                     ^ coefficients

    The history shifts by whole beats. One multiplexer finds the newest input of the beat's last
    output in it, and another for each output steps back from there.

    Where outputs fall does not depend on the samples. So a subclass works that out in the pipeline
    `ahead`, which moves whenever the data path has done with a request. A request takes a clock
    for each beat of inputs that it needs, and one at least.
    """

    def __init__(
        self, p: PolyphaseParameters, preset: Preset, context: Context, tag_bit: int
    ) -> None:
        super().__init__(p, preset, context, tag_bit)
        self.ahead = Pipelined(Signal())

    def convolve_beats(self, request: BeatRequest, coefficients: list[list[Signal]]) -> None:
        """The request is served `SERVED_AFTER` moves of `ahead` after this.

        Its `coefficients`, a list for each output, follow that by `SELECTION_CYCLES`.
        """
        p, pipe, ahead, flow = self.parameters, self.pipe, self.ahead, self.flow
        beats, unused = self._beats_needed(request)
        able = Signal()
        self.taps = taps = TapCounter(pipe.enable & able, beats, 1, self.restart)
        self.comb += [
            able.eq(flow.valid | ~taps.shift),
            flow.ready.eq(pipe.enable & taps.shift),
            ahead.enable.eq(pipe.enable & able & taps.last),
        ]
        # No input is taken until the first request is there for it.
        self.sync += self.wiping.eq(self.restart | (self.wiping & ~request.valid))
        done = ahead.delay(request.valid, SERVED_AFTER, self.restart) & able & taps.last
        unused = pipe.delay(ahead.delay(unused))
        spreads = [pipe.delay(ahead.delay(each, SERVED_AFTER), 2) for each in request.spreads]

        windows, length = [], p.macs + p.max_spread
        for beat in by_signal(flow.lanes, p.lanes):
            history = BeatHistory(flow.ready & flow.valid, beat, length + len(beat), self.restart)
            self.submodules += history
            aligned = self._window(history.samples, unused, len(beat) - 1, length)
            places = zip([*spreads, None], p.spreads, strict=True)
            windows.append([self._window(aligned, at, most, p.macs) for at, most in places])
        sizes: dict[str, Any] = {
            "tdm_factor": 1,
            "width": p.sum_width,
            "technology": self.technology,
        }
        arrays = [
            MacArray(pipe.enable, list(taps), words, accumulate=None, restart=self.restart, **sizes)
            for taps, words in zip(zip(*windows, strict=True), coefficients, strict=True)
        ]
        self.submodules += arrays

        sideband = Sideband(
            done, done, self._tag_of(ahead.delay(request.tag, SERVED_AFTER)), flow.latency
        )
        sideband = sideband.delayed(pipe, SELECTION_CYCLES + arrays[0].latency, self.restart)
        sums = [total for array in arrays for total in array.sums]
        outputs = self.round(pipe.enable, sums, sideband, p.shift)
        self.end_pipeline(outputs.valid, Cat(*outputs.lanes, outputs.user))
        self.latency = outputs.latency

    def _beats_needed(self, request: BeatRequest) -> tuple[Signal, Signal]:
        """And the inputs of the last of those that come too late for it. Both are a move later."""
        p, size = self.parameters, self.parameters.input_beat
        splits = [divmod(n, size) for n in range(p.max_spread + p.max_advance + 1)]
        whole, rest = counter_for(splits[-1][0] + 1), counter_for(size)
        beats, unused = (counter_for(n, reset_less=True) for n in (splits[-1][0] + 2, size))
        short = unused < rest
        self.comb += [
            whole.eq(Array(each for each, _ in splits)[request.advance]),
            rest.eq(Array(each for _, each in splits)[request.advance]),
        ]
        self.sync += [
            If(
                self.ahead.enable & request.valid,
                beats.eq(whole + short),
                unused.eq(unused + Mux(short, size, 0) - rest),
            ),
            If(self.restart, beats.eq(0), unused.eq(0)),
        ]
        return beats, unused

    def _window(self, samples: list[Signal], start: Signal, most: int, length: int) -> list[Signal]:
        """`length` samples from `start` on, which is up to `most`. They come a cycle later."""
        choices = (samples[n : n + most + 1] for n in range(length))
        chosen = (Array(each)[start[: most.bit_length()]] if most else each[0] for each in choices)
        return [self.pipe.register(each, len(samples[0])) for each in chosen]

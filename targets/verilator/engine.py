"""The simulated gateware as an engine for recordings."""

import math

import numpy as np

from litesrc.software.base.errors import CheckError
from litesrc.software.plan.plan import Plan
from litesrc.targets.verilator.stream_bench import StreamBench

_FLUSH = 64  # beats of the slower side: more than the dual-clock form ever holds


class VerilatorEngine:
    """One clock takes samples as fast as it can. Two take one an input clock, and never wait."""

    def __init__(self, plan: Plan, bench: StreamBench, *, dual_clock: bool) -> None:
        self._bench, self._spec, self._dual_clock = bench, plan.spec, dual_clock
        self._taken = self._given = 0
        self._beats, self._flush = plan.chain.beats, plan.chain.flush
        bench.set_traffic(waits=not dual_clock)
        bench.wait_until_ready()
        self._start = bench.counts.clocks
        self.cycles = 0

    def process(self, words: np.ndarray) -> np.ndarray:
        self._bench.feed(words)
        self._taken += len(words)
        given = self._bench.take()
        self._given += len(given)
        return given

    def finish(self) -> np.ndarray:
        bench, spec = self._bench, self._spec
        due, beats = math.ceil(self._taken * spec.ratio) * spec.frame - self._given, self._beats
        bench.feed(np.zeros((self._flush, spec.input_side.lanes)))
        if not self._dual_clock:
            bench.drain()
            self.cycles = bench.counts.last_active - self._start
            return bench.take()[: due if self._flush else None]
        # The sample clocks never stop, so zeros follow the recording until it is all out.
        zeros = math.ceil(_FLUSH * max(beats.input, beats.output / float(spec.ratio)))
        bench.feed(np.zeros((zeros, spec.input_side.lanes)))
        self.cycles = bench.counts.clocks - self._start
        given = bench.take()[:due]
        bench.queue(np.zeros((1024 * beats.input, spec.input_side.lanes)))
        bench.run(64)
        for counter in ("overflow", "underflow"):
            if count := bench.read(counter):
                raise CheckError(f"the gateware counted {counter} on {count} clocks")
        return given


class TimedBench:
    """The gateware of a plan that tracks, in the model's place. Clocks count from its making."""

    def __init__(self, bench: StreamBench) -> None:
        bench.wait_until_listening()
        self._bench, self._start = bench, bench.counts.clocks

    @property
    def cycles(self) -> int:
        return int(self._bench.counts.clocks - self._start)

    def offer(self, samples: np.ndarray, arrivals: np.ndarray, requests: np.ndarray) -> None:
        """These come and go as time passes."""
        self._bench.queue(samples)
        self._bench.schedule(arrivals + self._start, requests + self._start)

    def process(
        self, samples: np.ndarray, arrivals: np.ndarray, requests: np.ndarray
    ) -> np.ndarray:
        self.offer(samples, arrivals, requests)
        self._bench.run_until(self._start + int(requests.max(initial=-1)) + 1)
        return self._bench.take()

"""A converter that tracks, bit for bit, for given times of its inputs and outputs."""

from fractions import Fraction

import numpy as np

from litesrc.software.base.errors import CheckError
from litesrc.software.parameters.common.ratio_pll import FINDING_CLOCKS, SCALE_BITS
from litesrc.software.plan.model import ChainModel
from litesrc.software.plan.plan import Plan
from litesrc.software.stages.polynomial.loop_model import RatioPllModel, found_ratio
from litesrc.software.stages.polynomial.phase import FRACTION_BITS, SteeredPhase
from litesrc.software.stages.polynomial.stage import PolynomialStage, moved_delay
from litesrc.software.stages.stage import StageModel


class TrackedModel:
    """From when it is listening, until it would lose the lock: then it raises CheckError.

    Times are numbers of clocks. `muted` counts the outputs before the lock, and `latency` those
    by which an output is later than the same plan's would be with locked clocks. A loop that finds
    its rate drops the first inputs, and its output then fades in.
    """

    def __init__(self, plan: Plan) -> None:
        stage, spec = plan.chain.any_ratio_stage, plan.spec
        assert isinstance(stage, PolynomialStage) and stage.pll
        self._pll, self._dividers, self._phase = (
            stage.pll,
            plan.chain.dividers,
            SteeredPhase(),
        )
        self._plan, self._stage, numbers = plan, stage, stage.preset.values
        self._begin(
            (numbers["whole"] << FRACTION_BITS) + numbers["fraction"], stage.model(self._phase)
        )
        # For the rate finder: every sample, arrival and request, until it knows when it has done.
        self._early: list[tuple[np.ndarray, ...]] = []
        self._heard_from: int | None = None if self._pll.finds_rate else -1 << 63
        self._dropped = self._scale = 0
        self._one_bit = spec.output_width == 1
        self._arrivals = np.zeros(0, dtype=np.int64)  # of the stage's own inputs
        self._forgotten = self._taken = self._asked = self._step = 0
        self._start: int | None = None  # the first output that the loop counts
        self._held = np.zeros((0, spec.output_side.lanes), dtype=np.int64)

    def _begin(self, step: int, own: StageModel) -> None:
        spec, stages = self._plan.spec, self._plan.stages
        self.loop = RatioPllModel(self._pll, step)
        self._chain = ChainModel(
            [own if each is self._stage else each.model() for each in stages],
            lanes=spec.input_side.lanes,
            input_width=spec.data_width,
            ratio=float(spec.ratio),
        )

    @property
    def clipped(self) -> int:
        return self._chain.clipped

    @property
    def started(self) -> bool:
        return self._start is not None

    @property
    def latency(self) -> int:
        assert self._start is not None
        return self._start + self._pll.lead * self._dividers["outputs"] + 1

    @property
    def muted(self) -> int:
        assert self._start is not None
        return self._start + self._pll.lock_ticks * self._dividers["outputs"] + 1

    @property
    def fade(self) -> int:
        """Outputs, after those that are muted, until the gain is full."""
        return (self._pll.lead + (1 << self._pll.fade_bits)) * self._pll.finds_rate

    def delay(self, ratio: Fraction) -> Fraction:
        """In outputs, from the first input, on clocks that have this true ratio."""
        plan, stage = self._plan, self._stage
        if not self._pll.finds_rate:
            return self.latency + moved_delay(plan.delay, stage.taps, plan.spec.ratio, ratio)
        middle = Fraction(stage.kernel_taps << SCALE_BITS, 2 * self._scale)
        return self.latency + (middle - self._dropped) * ratio

    def process(
        self, samples: np.ndarray, arrivals: np.ndarray, requests: np.ndarray
    ) -> np.ndarray:
        """An output for each of `requests`. Every input that comes before them must be here."""
        samples, arrivals = self._heard(samples, arrivals, requests)
        every = self._dividers["inputs"]
        self._arrivals = np.append(self._arrivals, arrivals[-self._taken % every :: every])
        self._taken += len(arrivals)
        numbers, self._asked = self._asked + np.arange(len(requests)), self._asked + len(requests)
        counts = self._forgotten + np.searchsorted(self._arrivals, requests)
        if self._start is None and (primed := counts >= self._pll.lag).any():
            self._start = int(numbers[primed][0])
        silence = np.tile(numbers[:, None] % 2 * self._one_bit, self._held.shape[1])
        outputs = silence.copy()
        if self._start is not None:
            self._steer(numbers - self._start, requests, counts)
        self._held = np.concatenate([self._held, self._chain.process(samples)])
        if self._start is None:
            return outputs
        due = int(np.count_nonzero(numbers >= self.latency))
        if due > len(self._held):
            raise _unlocked("the input fell behind")
        outputs[len(outputs) - due :], self._held = self._held[:due], self._held[due:]
        return np.where(numbers[:, None] < self.muted, silence, outputs)

    def _heard(
        self, samples: np.ndarray, arrivals: np.ndarray, requests: np.ndarray
    ) -> tuple[np.ndarray, np.ndarray]:
        """The inputs that reach the chain."""
        if self._heard_from is None:
            self._early.append((samples, arrivals, requests))
            samples, arrivals, requests = map(np.concatenate, zip(*self._early, strict=True))
            gate = 1 << self._pll.gate_bits
            if min(len(arrivals), len(requests)) <= gate:
                return samples[:0], arrivals[:0]
            times = (int(each[gate] - each[0]) for each in (arrivals, requests))
            if not (found := found_ratio(self._pll, *times)):
                raise _unlocked("the input's rate is out of its range")
            (step, self._scale), self._early = found, []
            self._begin(step, self._stage.fading_model(self._phase, self._scale))
            self._heard_from = int(max(arrivals[gate], requests[gate])) + FINDING_CLOCKS
        dropped = int(np.searchsorted(arrivals, self._heard_from))
        self._dropped += dropped
        return samples[dropped:], arrivals[dropped:]

    def _steer(self, numbers: np.ndarray, requests: np.ndarray, counts: np.ndarray) -> None:
        every, loop = self._dividers["outputs"], self.loop
        ticks = (numbers >= 0) & (numbers % every == 0)
        starts = numbers[ticks] % (every << self._pll.block_bits) == 0
        times, counts = requests[ticks][starts], counts[ticks][starts]
        last, before = (self._arrivals[counts - self._forgotten - back] for back in (1, 2))
        steps = [self._step]
        for measured in zip(
            *(each.tolist() for each in (counts, times - last, last - before)), strict=True
        ):
            steps.append(loop.step)
            loop.start_block(*measured)
            if not loop.sound:
                raise _unlocked("the clocks are too far apart")
        self._step = steps[-1]
        self._phase.give(np.array(steps, dtype=np.int64)[np.cumsum(starts)])
        done = int(counts[-1]) - self._forgotten - 2 if len(counts) else 0
        self._arrivals, self._forgotten = self._arrivals[done:], self._forgotten + done


def _unlocked(cause: str) -> CheckError:
    return CheckError(f"the tracking loop cannot keep its lock: {cause}")

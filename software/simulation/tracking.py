"""A converter that tracks, bit for bit, for given times of its inputs and outputs."""

import numpy as np

from litesrc.software.base.errors import CheckError
from litesrc.software.plan.model import ChainModel
from litesrc.software.plan.plan import Plan
from litesrc.software.stages.polynomial.loop_model import RatioPllModel
from litesrc.software.stages.polynomial.phase import FRACTION_BITS, SteeredPhase
from litesrc.software.stages.polynomial.stage import PolynomialStage


class TrackedModel:
    """From when it is listening, until it would lose the lock: then it raises CheckError.

    Times are numbers of clocks. `muted` counts the outputs before the lock, and `latency` those
    by which an output is later than the same plan's would be with locked clocks.
    """

    def __init__(self, plan: Plan) -> None:
        stage, spec = plan.chain.any_ratio_stage, plan.spec
        assert isinstance(stage, PolynomialStage) and stage.pll
        self._pll, self._dividers, self._phase = (
            stage.pll,
            plan.chain.dividers,
            SteeredPhase(),
        )
        numbers = stage.preset.values
        self.loop = RatioPllModel(
            self._pll, (numbers["whole"] << FRACTION_BITS) + numbers["fraction"]
        )
        models = [
            stage.model(self._phase) if each is stage else each.model() for each in plan.stages
        ]
        self._chain = ChainModel(
            models,
            lanes=spec.input_side.lanes,
            input_width=spec.data_width,
            ratio=float(spec.ratio),
        )
        self._one_bit = spec.output_width == 1
        self._arrivals = np.zeros(0, dtype=np.int64)  # of the stage's own inputs
        self._forgotten = self._taken = self._asked = self._step = 0
        self._start: int | None = None  # the first output that the loop counts
        self._held = np.zeros((0, spec.output_side.lanes), dtype=np.int64)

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
        ticks = 4 << self._pll.lock_step + self._pll.block_bits
        return self._start + ticks * self._dividers["outputs"] + 1

    def process(
        self, samples: np.ndarray, arrivals: np.ndarray, requests: np.ndarray
    ) -> np.ndarray:
        """An output for each of `requests`. Every input that comes before them must be here."""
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

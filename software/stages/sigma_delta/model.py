"""The 1-bit modulator, bit for bit."""

from typing import Self

import numpy as np

from litesrc.software.parameters.quantizers import MOST_INTEGRATORS, SigmaDeltaParameters


class SigmaDeltaModel:
    """Gives 1 for positive full scale and 0 for negative. `clipped` counts the overloads."""

    def __init__(self, p: SigmaDeltaParameters) -> None:
        self._p, self.clipped = p, 0
        self._states = [(0,) * MOST_INTEGRATORS] * p.lanes

    def follow(self, earlier: Self) -> None:
        self._states = list(earlier._states)

    def process(self, samples: np.ndarray) -> np.ndarray:
        lanes = [self._modulated(lane, values) for lane, values in enumerate(samples.T.tolist())]
        return np.array(lanes, dtype=np.int64).T

    def _modulated(self, lane: int, values: list[int]) -> list[bool]:
        """No array operation can run this loop, so it is unrolled for speed.

        A modulator of a lower order has the first few integrators, and the others stay at zero.
        """
        p, s, bits = self._p, self._p.shift, []
        order, unused = p.order, MOST_INTEGRATORS - p.order
        a0, a1, a2, a3, a4 = *p.feedback, *[0] * unused
        l0, l1, l2, l3, l4 = *p.limits, *[1] * unused
        r0, r1, r2, r3 = *p.resonators, *[0] * unused
        state = self._states[lane]
        for value in values:
            x0, x1, x2, x3, x4 = state
            bits.append(bit := state[order - 1] >= 0)
            if not (
                -l0 <= x0 < l0
                and -l1 <= x1 < l1
                and -l2 <= x2 < l2
                and -l3 <= x3 < l3
                and -l4 <= x4 < l4
            ):
                state, self.clipped = (0,) * MOST_INTEGRATORS, self.clipped + 1
                continue
            state = (
                (x0 - a0 if bit else x0 + a0) + value - (r0 and x1 >> r0),
                (x1 - a1 if bit else x1 + a1) + (x0 >> s) - (r1 and x2 >> r1),
                a2 and (x2 - a2 if bit else x2 + a2) + (x1 >> s) - (r2 and x3 >> r2),
                a3 and (x3 - a3 if bit else x3 + a3) + (x2 >> s) - (r3 and x4 >> r3),
                a4 and (x4 - a4 if bit else x4 + a4) + (x3 >> s),
            )
        self._states[lane] = state
        return bits

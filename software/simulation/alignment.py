"""Taking a converter's delay out of a recording."""

import math
from fractions import Fraction
from typing import Any, Protocol

import numpy as np

from litesrc.software.spec.spec import Spec

_HALF_LENGTH = 64
_LONGEST_LEAD = 1 << 20
_KAISER_BETA = 14  # true to 130 dB up to 0.46 of the rate


class Timing(Protocol):
    """A plan, or what a board says of the mode that it is in."""

    @property
    def spec(self) -> Spec: ...

    @property
    def delay(self) -> Fraction: ...

    @property
    def center(self) -> Any: ...


class Alignment:
    """Makes output sample k the signal at the time of input sample k / ratio.

    The delay is seldom a whole number of outputs. A few zeros before the recording, the `lead`,
    make it one, so that the output is still the gateware's own. Only two things are left to
    `corrected`: half a sample from a filter of even length, and the phase that a mixer or a
    flip gained meanwhile. Then the first `skip` outputs are to be dropped.

    Where that would take too many zeros, or `lead` is given, `corrected` takes out the rest.
    """

    def __init__(self, plan: Timing, ratio: Fraction, lead: int | None = None) -> None:
        spec, (up, down) = plan.spec, ratio.as_integer_ratio()
        exact = -math.floor(plan.delay * down) * pow(up, -1, down) % down
        self.lead = exact * (exact <= _LONGEST_LEAD) if lead is None else lead
        late = plan.delay + self.lead * ratio
        # Bits cannot be moved by a part of a sample.
        self.skip, residue = divmod(Fraction(round(late)) if spec.output_width == 1 else late, 1)

        rises, reached = spec.interpolates, plan.center or Fraction(0)
        centers = list(reached) if isinstance(reached, tuple) else [reached]
        if rises and (spec.real_output or len(centers) > 1):
            centers = [Fraction(0)]  # Its carriers keep the phases that they have.
        center = centers[0]
        carrier = center / spec.output_rate if rises else 0  # in the output, in turns a sample
        turns = [
            -carrier * self.skip if rises else c / spec.input_rate * self.lead for c in centers
        ]
        self._turned = np.exp(2j * np.pi * np.array([float(each % 1) for each in turns]))
        self._taps = np.ones(1)
        if residue:
            time = np.arange(-_HALF_LENGTH, _HALF_LENGTH + 1)
            taper = np.i0(
                _KAISER_BETA * np.sqrt(1 - ((time + float(residue)) / (_HALF_LENGTH + 1)) ** 2)
            )
            # A decimator's band is still to be delayed as the frequencies that it had.
            moved, zone = time + float(residue), spec.zone * (not rises)
            self._taps = np.sinc(moved / 2) * np.cos(np.pi * (zone + 0.5) * moved)
            self._taps *= taper / np.i0(_KAISER_BETA)
            if spec.flips and not rises:
                self._taps *= (-1.0) ** time
            if carrier:
                self._taps = self._taps * np.exp(2j * np.pi * float(carrier) * time)
            self.skip += _HALF_LENGTH
        if spec.flips and (self.lead if rises else self.skip) % 2:
            self._taps = -self._taps
        if any(each % 1 for each in turns):
            self._taps = self._taps.astype(complex)
        self._history = np.zeros((len(self._taps) - 1, 1))

    def corrected(self, block: np.ndarray) -> np.ndarray:
        if not len(block):
            return block
        history = np.broadcast_to(self._history, (len(self._history), block.shape[1]))
        stream = np.concatenate([history, block])
        self._history = stream[len(block) :]
        if np.iscomplexobj(self._taps):
            stream = stream.view(complex) * self._turned
        filtered = [np.convolve(lane, self._taps, mode="valid") for lane in stream.T]
        return np.column_stack(filtered).view(float)

"""The tracking loop's arithmetic, bit for bit."""

from typing import TYPE_CHECKING

from litesrc.software.stages.polynomial.phase import FRACTION_BITS

if TYPE_CHECKING:
    from litesrc.software.stages.polynomial.loop import Loop

FIRST_STEP = 4
TIME_BITS = 16  # to which an instant is placed between two inputs


class RatioPllModel:
    """`step` is for the coming block of outputs. It is `sound` until the gateware would restart."""

    def __init__(self, shape: "Loop", nominal: int) -> None:
        self.step, self.sound, self.rounds = nominal, True, 0
        self._shape, self._nominal = shape, nominal
        self._place = self._filtered = self._integral = 0

    @property
    def gear(self) -> int:
        return min(max(self.rounds.bit_length() - 3, FIRST_STEP), self._shape.top_gear)

    @property
    def converged(self) -> bool:
        return self.gear >= self._shape.lock_gear

    def start_block(self, count: int, since: int, period: int) -> None:
        """After `count` inputs, and `since` clocks after the last, which took `period`."""
        shape, gear, lost_bits = self._shape, self.gear, FRACTION_BITS - TIME_BITS
        instant = (count << TIME_BITS) + self._quotient(since, period)
        if not self.rounds:
            self._place = instant << lost_bits
        error = instant - (self._place >> lost_bits)
        self._place += self.step << shape.block_bits
        self._filtered += ((error << shape.point - TIME_BITS) - self._filtered) >> gear - 2
        total = self._integral + (self._filtered >> gear)
        self.step = self._nominal + (total >> shape.point - FRACTION_BITS + shape.block_bits)
        self._integral += self._filtered >> 2 * gear + 1
        self.rounds += 1
        self.sound &= _within(error, TIME_BITS + shape.error_bits) and (
            not self.converged or _within(self._integral, shape.point + shape.offset_bits)
        )

    def _quotient(self, since: int, period: int) -> int:
        if since < 2 * period:
            return (since << TIME_BITS) // period
        quotient = 0
        for _ in range(TIME_BITS + 1):  # The divider's remainder overflows.
            fits = since >= period
            quotient = 2 * quotient + fits
            since = 2 * (since - period * fits) % (2 << self._shape.period_bits)
        return quotient


def _within(value: int, bits: int) -> bool:
    return value >> bits in (0, -1)

"""The ratio PLL's arithmetic, bit for bit."""

from litesrc.software.parameters.common.ratio_pll import (
    FIRST_STEP,
    FOUND_BITS,
    FRACTION_BITS,
    RANGE_BITS,
    SCALE_BITS,
    TIME_BITS,
    RatioPll,
)


class RatioPllModel:
    """`step` is for the coming block of outputs. It is `sound` until the gateware would restart."""

    def __init__(self, pll: RatioPll, nominal: int) -> None:
        self.step, self.sound, self.rounds = nominal, True, 0
        self._pll, self._nominal = pll, nominal
        self._place = self._filtered = self._integral = 0

    @property
    def bandwidth_step(self) -> int:
        step, pll = max(self.rounds.bit_length() - 3, FIRST_STEP), self._pll
        return step if step < (pll.skip_step or pll.final_step) else pll.final_step

    @property
    def converged(self) -> bool:
        return self.bandwidth_step >= self._pll.lock_step

    def start_block(self, count: int, since: int, period: int) -> None:
        """After `count` inputs, and `since` clocks after the last, which took `period`."""
        pll, g, lost_bits = self._pll, self.bandwidth_step, FRACTION_BITS - TIME_BITS
        instant = (count << TIME_BITS) + self._quotient(since, period)
        if not self.rounds:
            self._place = instant << lost_bits
        error = instant - (self._place >> lost_bits)
        self._place += self.step << pll.block_bits
        self._filtered += ((error << pll.point - TIME_BITS) - self._filtered) >> g - 2
        total = self._integral + (self._filtered >> g)
        self.step = self._nominal + (total >> pll.point - FRACTION_BITS + pll.block_bits)
        self._integral += self._filtered >> 2 * g + 1
        self.rounds += 1
        self.sound &= _within(error, TIME_BITS + pll.error_bits) and (
            not self.converged or _within(self._integral, pll.point + pll.offset_bits)
        )
        if pll.finds_rate and self.converged:
            found, used = (
                each >> FRACTION_BITS - FOUND_BITS for each in (self._nominal, self.step)
            )
            self.sound &= max(used - found, found - used - 1) <= found >> pll.stray_bits

    def _quotient(self, since: int, period: int) -> int:
        if since < 2 * period:
            return (since << TIME_BITS) // period
        quotient = 0
        for _ in range(TIME_BITS + 1):  # The divider's remainder overflows.
            fits = since >= period
            quotient = 2 * quotient + fits
            since = 2 * (since - period * fits) % (2 << self._pll.period_bits)
        return quotient


def found_ratio(pll: RatioPll, input_time: int, output_time: int) -> tuple[int, int] | None:
    """The rate finder's step and scale, for gates of so many clocks. None if it is out of range."""
    step = (output_time << FOUND_BITS) // input_time
    counted = max(input_time, output_time) >> pll.time_bits == 0
    if not (counted and pll.lowest_step <= step >> FOUND_BITS - RANGE_BITS <= pll.highest_step):
        return None
    scale = min((input_time << SCALE_BITS) // output_time, (1 << SCALE_BITS) - 1)
    return step << FRACTION_BITS - FOUND_BITS, scale


def _within(value: int, bits: int) -> bool:
    return value >> bits in (0, -1)

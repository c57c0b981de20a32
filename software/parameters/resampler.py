"""The polyphase resampler for rational ratios."""

import math
from dataclasses import dataclass
from fractions import Fraction

from litesrc.software.base.errors import InputError
from litesrc.software.base.limits import MAX_COEFFICIENTS, MAX_PHASES
from litesrc.software.parameters.common.cost import Cost, Operations
from litesrc.software.parameters.common.families import Family
from litesrc.software.parameters.common.mac import PolyphaseParameters, TappedParameters
from litesrc.software.parameters.common.registers import Register
from litesrc.software.parameters.common.traits import COEFFICIENT_WIDTH, TAPS, Bypass, Traits


@dataclass(frozen=True, kw_only=True)
class ResamplerParameters(PolyphaseParameters, TappedParameters):
    """It stores coefficients for each phase, and a map of the inputs that follow each output.

    If it `is_parallel`, a row of either table has a whole beat of outputs.
    """

    kind = "resampler"
    traits = Traits(
        options=TAPS | COEFFICIENT_WIDTH,
        takes_own_taps=True,
        fractional=True,
        bypass=Bypass.WITH_ONE_TAP,
        parallel=True,
        undoes_droop=True,
        shapes_pulse=True,
        exact_dc=True,
        asymmetric=True,
        minimum_phase=True,
        operand_growth=0,
    )
    stored_if_set = (*TappedParameters.stored_if_set, "mirrored", "fast_bypass", "max_spread")
    writable_tables = ("coefficients", "map")
    commits_early = True

    max_phases: int
    max_rows: int  # of coefficients; less than `taps_per_mac` a phase only if there is one MAC
    mirrored: bool = False  # Of two phases that are mirror images, one is stored.
    fast_bypass: bool = False  # Bypassed, it takes one MAC cycle a sample, and not `taps_per_mac`.

    def __post_init__(self) -> None:
        super().__post_init__()
        self._require(max_phases=(1, 16 * MAX_PHASES))
        self._require(max_rows=(1, 8 * MAX_COEFFICIENTS // self.macs))
        self._require_flags("mirrored", "fast_bypass")
        self._require_room("bits in an entry of its map", self.map_width, 32)
        if self.is_parallel:
            rows = self.max_phases // self.output_beat
            self._require(max_rows=(rows, rows))
            if self.mirrored or self.fast_bypass:
                raise InputError("resampler: to be parallel, it must store and use every phase")

    def check_ratio(self, ratio: Fraction) -> None:
        if ratio.numerator > (most := min(self.max_phases, MAX_PHASES)):
            raise InputError(
                f"the ratio {ratio} needs {ratio.numerator:,} phases, "
                f"and the gateware's limit is {most:,}"
            )
        self._require_room("inputs an output", math.ceil(1 / ratio), self.max_advance)
        self._require_spread(ratio)

    @property
    def packs_rows(self) -> bool:
        """Whether a mode with few taps stores no zeros, to leave room for more phases."""
        full = self.max_phases * self.taps_per_mac
        return self.macs == 1 and not (self.mirrored or self.is_parallel) and self.max_rows < full

    @property
    def has_aligned_rows(self) -> bool:
        """Whether a phase's first row is its number, shifted up."""
        return self.taps_per_mac.bit_count() == 1 and not (self.packs_rows or self.mirrored)

    @property
    def row_bits(self) -> int:
        return max(1, (self.max_rows - 1).bit_length())

    @property
    def map_width(self) -> int:
        advance = max(self.advance_width, self.max_spread.bit_length())
        return advance + self.mirrored * (1 + self.row_bits)

    @property
    def is_spaced(self) -> bool:
        return super().is_spaced or (self.taps_per_mac > 1 and not self.fast_bypass)

    @property
    def max_period(self) -> int:
        return max(2, self.max_phases * self.max_advance)

    @property
    def largest_sum(self) -> int:
        return self.max_taps << (self.coefficient_width - 1)

    def _settings(self) -> dict[str, Register]:
        lowest = 1 if self.packs_rows else self.taps_per_mac
        text = "A resampler's rows of coefficients for each output, where that is not built in."
        bypass = "One if a resampler passes its samples on, in one MAC cycle each."
        return super()._settings() | {
            "stride": Register(lowest, self.taps_per_mac, text),
            "bypass": Register(0, int(self.fast_bypass), bypass),
        }

    def memories(self) -> list[tuple[int, int]]:
        pages, beat = 1 if self.fixed else 2, self.output_beat
        return self._with_data_path(
            (pages * self.max_rows, beat * self.macs * self.coefficient_width),
            (pages * (self.max_phases // beat), beat * self.map_width),
        )

    def resources(self, family: Family) -> Cost:
        multipliers, luts = self._array(family, self.coefficient_width)
        luts += self.groups * (self.taps_per_mac > 1) * self.sum_width
        luts += (self.products * (self.delay_line_depth > 1) + 2 * self.lanes) * self.input_width
        luts += self.mirrored * (30 + self.macs // 2 * 2 * self.coefficient_width)
        luts += self._shifter_luts(self.groups) + 8 * self.fast_bypass
        luts += round(self._selection_luts())
        luts += 100 if self.fixed else 260
        return Cost.of(family, self.memories(), luts=luts, multipliers=multipliers)

    def operations(self, ratio: Fraction, length: int) -> Operations:
        taps = -(-length // ratio.numerator)
        stored = ratio.numerator // 2 + 1 if self.mirrored else ratio.numerator
        return Operations(taps * ratio, (taps - 1) * ratio, taps * stored)

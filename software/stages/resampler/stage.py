"""The polyphase resampler in one mode."""

import math
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property

import numpy as np

from litesrc.software.base.errors import InputError
from litesrc.software.base.limits import MAX_PHASES
from litesrc.software.parameters.common.registers import Preset
from litesrc.software.parameters.resampler import ResamplerParameters
from litesrc.software.spec.spec import Spec
from litesrc.software.stages.tapped.stage import TappedStage

# The core reads its map ahead. It learns of a commit in time if a period has this many outputs.
_LEAST_ALIGNED_PHASES, _LEAST_ALIGNED_BEATS = 5, 9


@dataclass(frozen=True, kw_only=True)
class ResamplerStage(TappedStage, ResamplerParameters):
    repeats: int = 1  # of the tables, so that their period is the whole chain's

    def __post_init__(self) -> None:
        super().__post_init__()
        self._require(repeats=(1, MAX_PHASES))
        self._require_room("phases", self.phases, self.max_phases)
        self._require_room("taps", self.taps, self.max_taps)
        words = self.coefficients
        fills = self.max_taps * self.up - len(words) in (0, 1)
        if self.mirrored and not (fills and words == words[::-1]):
            raise InputError("resampler: to be mirrored, it must be symmetric over all its taps")
        stored = int(self.mirroring[0].max()) + 1 if self.mirrored else self.beats
        self._require_room("rows of coefficients", stored * self.stride, self.max_rows)
        self._require_words(self.table)

    def repeats_for(self, commit_period: int | None) -> int:
        whole_beats = self.output_beat // math.gcd(self.output_beat, self.up)
        if not (periods := math.lcm((commit_period or 0) // self.down, whole_beats)):
            return whole_beats
        beats = _LEAST_ALIGNED_BEATS if self.is_parallel else _LEAST_ALIGNED_PHASES
        return periods * math.ceil(beats * self.output_beat / (periods * self.up))

    def check_in_chain(self, spec: Spec, commit_period: int | None) -> None:
        if self.repeats != self.repeats_for(commit_period):
            raise self._refusal("repeats", f"be {self.repeats_for(commit_period)}")

    @property
    def mirroring(self) -> tuple[np.ndarray, np.ndarray]:
        """For each output of a period: the stored phase that it uses, and whether backwards."""
        middle = (len(self.coefficients) - 1) * pow(self.down, -1, self.up) % self.up
        around = (2 * np.arange(self.up) - middle) % (2 * self.up)
        return np.minimum(around, 2 * self.up - around) // 2, around > self.up

    @property
    def phases(self) -> int:
        """Outputs in one period of the tables."""
        return self.up * self.repeats

    @property
    def beats(self) -> int:
        return -(-self.phases // self.output_beat)

    @property
    def stride(self) -> int:
        """Rows of coefficients for each output."""
        return self.taps if self.packs_rows else self.taps_per_mac

    @property
    def period(self) -> int:
        return self.down * self.repeats

    @property
    def _columns(self) -> int:
        return self.max_taps

    @property
    def _memory(self) -> int:
        return self.max_taps

    @property
    def skips(self) -> bool:
        """Whether it leaves out the MAC cycles whose coefficients are all zero."""
        return self.fast_bypass and self.is_scalar

    @property
    def clocks_per_input(self) -> Fraction:
        if self.is_parallel:
            return self.parallel_clocks(self.ratio)
        cycles = Fraction(1) if self.skips else max(Fraction(1), self.taps_per_mac * self.ratio)
        return self.cycles_per_product * self.tdm_factor * cycles

    @cached_property
    def preset(self) -> Preset:
        table, entries = np.tile(self.table, (self.repeats, 1)), self.advances
        if self.mirrored:
            stored, backwards = self.mirroring
            table = self.table[~backwards][np.argsort(stored[~backwards])]
            entries = entries | (backwards | stored * self.taps_per_mac << 1) << self.advance_width
        rows = table.reshape(-1, self.macs, self.taps_per_mac).transpose(0, 2, 1)[:, : self.stride]
        entries = np.tile(entries, self.repeats).reshape(-1, self.output_beat)
        # But for the last, an output's entry counts the inputs up to its beat's last output.
        entries[:, :-1] = np.cumsum(entries[:, :-1][:, ::-1], axis=1)[:, ::-1]
        tables = {"coefficients": rows.reshape(-1, self.output_beat * self.macs), "map": entries}
        values = {"stride": self.stride, "bypass": int(self.skips), "gain_shift": self.gain_shift}
        return Preset(values, tables)

    def describe(self) -> str:
        return (
            f"{self.taps} taps x {self.up} phases, {self.coefficient_width}-bit coefficients, "
            f"{self.delay_line_depth * self.cycles_per_product} clock(s) an output"
        )

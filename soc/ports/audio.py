"""The audio ports: I2S and its relatives, TDM, the Pmod I2S2, S/PDIF and PDM."""

import math
from fractions import Fraction
from typing import Any, ClassVar

from litex.gen import LiteXModule

from litesrc.cores.io.clock_output import ClockOutput
from litesrc.cores.io.i2s import Framing, I2SInput, I2SOutput
from litesrc.cores.io.pdm import PdmInput, PdmOutput
from litesrc.cores.io.spdif import INTERVALS_A_FRAME, SpdifInput, SpdifOutput
from litesrc.soc.ports.port import ROLES, Number, Port
from litesrc.software.base.errors import InputError
from litesrc.software.base.units import format_rate
from litesrc.software.plan.plan import Plan
from litesrc.software.spec.spec import Spec

_SIDES = ("input", "output")
_LEFT, _RIGHT = "left-justified", "right-justified"
_MCLK = (
    ("mclk",),
    Number("mclk-ratio", (64, 96, 128, 192, 256, 384, 512, 768, 1024), "a multiple of the rate"),
)
_SLOT = Number("slot", (16, 24, 32), "a slot's bits")
_QUAD_SPEED = 110_000  # Above this rate, converter chips take half of the usual MCLK ratio.


class I2S(Port):
    kind = "i2s"
    OPTIONS = dict.fromkeys(
        _SIDES,
        (ROLES, ("pll",), *_MCLK, (_LEFT, _RIGHT), Number("bits", range(8, 33), "a width"), _SLOT),
    )
    SIGNALS = ("bclk", "ws", "sd", "mclk")

    @property
    def has_mclk(self) -> bool:
        return bool({"mclk", "mclk-ratio"} & {*self.words, *self.numbers, *self.places})

    @property
    def free_running(self) -> bool:
        """A chip that divides our MCLK keeps our time."""
        return self.slave and not self.has_mclk

    def framing(self, spec: Spec) -> Framing:
        slot = self.numbers.get("slot", 32)
        bits = self.numbers.get("bits", min(self.samples(spec).width, slot))
        delayed = not self.words & {_LEFT, _RIGHT}
        return Framing(self._slots(spec), slot, delayed, bits if _RIGHT in self.words else None)

    def _slots(self, spec: Spec) -> int:
        return 2

    def mclk_ratio(self, spec: Spec) -> int:
        bits, usual = self.framing(spec).bits, 256 if self.rate(spec) < _QUAD_SPEED else 128
        return self.numbers.get(
            "mclk-ratio", bits * 2 ** max(math.ceil(math.log2(usual / bits)), 0)
        )

    def signals(self, spec: Spec) -> dict[str, int]:
        return {name: 1 for name in self.SIGNALS if name != "mclk" or self.has_mclk}

    @property
    def _is_even(self) -> bool:
        """Plain I2S keeps its exact mean rate, unless it is asked not to."""
        return self.has_mclk or bool(self.words & {"pll", _LEFT, _RIGHT})

    def steps(self, spec: Spec) -> int | None:
        if self.free_running or not self._is_even:
            return None
        edges = 1 if self.slave else 2 * self.framing(spec).bits
        return math.lcm(edges, self.mclk_ratio(spec) if self.has_mclk else 1)

    def clocks_a_sample(self, spec: Spec) -> int:
        if self.slave:
            a_bit = 4 if self.side == "input" and self._slots(spec) > 2 else 6
            return max(a_bit * self.framing(spec).bits, self.steps(spec) or 0)
        return self.steps(spec) or 6 * self.framing(spec).bits

    def core(self, pads: Any, spec: Spec, rate: Fraction, clock: Fraction) -> LiteXModule:
        kind = I2SInput if self.side == "input" else I2SOutput
        share = None if self.slave else rate / clock
        core = kind(pads, self.samples(spec), self.framing(spec), share)
        if self.has_mclk:
            core.mclk = ClockOutput(pads.mclk, int(clock / rate / self.mclk_ratio(spec)))
        return core

    def check(self, plan: Plan) -> None:
        spec, framing = plan.spec, self.framing(plan.spec)
        self._check_samples(spec, most=framing.slots)
        if self.slave and "pll" in self.words:
            raise InputError(f"{self} makes no bclk, so pll does not apply: leave it out")
        if "bits" in self.numbers and _RIGHT not in self.words:
            raise InputError(f"{self}: bits= goes with {_RIGHT}; other words may have any length")
        if (framing.word_bits or 0) > framing.slot_bits:
            raise InputError(f"{self}: bits={framing.word_bits} is more than the slot has")
        if self.has_mclk and not self.slave and self.mclk_ratio(spec) % framing.bits:
            raise InputError(
                f"{self}: mclk-ratio={self.mclk_ratio(spec)} is no multiple of the frame's "
                f"{framing.bits} bits"
            )
        super().check(plan)


class Tdm(I2S):
    kind = "tdm"
    OPTIONS = dict.fromkeys(
        _SIDES, (ROLES, *_MCLK, (_LEFT,), Number("slots", (4, 8, 16), "a number of slots"), _SLOT)
    )

    @property
    def _is_even(self) -> bool:
        return True

    def _slots(self, spec: Spec) -> int:
        enough = next((slots for slots in (4, 8) if slots >= self.samples(spec).lanes), 16)
        return self.numbers.get("slots", enough)


class PmodI2S2(I2S):
    """Digilent's: a CS4344 DAC on the upper row, and a CS5343 ADC, as a slave, on the lower."""

    kind = "pmod-i2s2"
    OPTIONS = dict.fromkeys(_SIDES, ())
    SIGNALS = ("mclk", "ws", "bclk", "sd")
    FIRST_PMOD_PIN: ClassVar = {"input": 4, "output": 0}
    # The lowest and the highest rate in kS/s, and the MCLK ratio that the chip takes between them.
    _SPEEDS: ClassVar = {
        "input": ((4, 24, 256), (43, 54, 256), (86, 108, 128)),
        "output": ((2, 50, 256), (50, 100, 128), (100, 200, 64)),
    }

    @property
    def name(self) -> str:
        return f"i2s_{self.side.removesuffix('put')}"

    @property
    def has_mclk(self) -> bool:
        return True

    def mclk_ratio(self, spec: Spec) -> int:
        speeds, rate = self._SPEEDS[self.side], self.rate(spec)
        for low, high, ratio in speeds:
            if low <= rate / 1000 <= high:
                return ratio
        ranges = ", ".join(f"{low} to {high}" for low, high, _ in speeds)
        raise InputError(f"{self} runs at {ranges} kS/s, not at {format_rate(rate)}")


class Spdif(Port):
    kind = "spdif"
    OPTIONS = dict.fromkeys(_SIDES, ())
    SIGNALS = ("data",)
    tolerance = Fraction(1, 1000)  # what IEC 60958-3 asks a receiver to follow

    def __str__(self) -> str:
        return f"--{self.side} {self.kind}"

    @property
    def slave(self) -> bool:
        return self.side == "input"

    def steps(self, spec: Spec) -> int | None:
        return None if self.slave else INTERVALS_A_FRAME

    def clocks_a_sample(self, spec: Spec) -> int:
        return INTERVALS_A_FRAME * (4 if self.slave else 2)

    def core(self, pads: Any, spec: Spec, rate: Fraction, clock: Fraction) -> LiteXModule:
        if self.slave:
            return SpdifInput(pads, self.samples(spec), self.rate_range(spec)[0] / clock)
        return SpdifOutput(pads, self.samples(spec), rate / clock, rate)

    def check(self, plan: Plan) -> None:
        self._check_samples(plan.spec, most=2)
        super().check(plan)


class Pdm(Port):
    kind = "pdm"
    OPTIONS: ClassVar = {"input": (("pll",),), "output": (("shared",),)}
    SIGNALS = ("clk", "data")

    @property
    def name(self) -> str:
        return "pdm" if self.side == "input" else "pdm_out"

    def signals(self, spec: Spec) -> dict[str, int]:
        a_pin = 2 if self.side == "input" or "shared" in self.words else 1
        return {"clk": 1, "data": -(-self.samples(spec).lanes // a_pin)}

    def steps(self, spec: Spec) -> int | None:
        """One line of microphones keeps its exact mean rate, unless it is asked not to."""
        plain = self.side == "input" and self.samples(spec).lanes <= 2 and not self.words
        return None if plain else 2

    def clocks_a_sample(self, spec: Spec) -> int:
        return 4 if self.steps(spec) else 8  # which keeps the duty cycle within 44 to 56%

    def core(self, pads: Any, spec: Spec, rate: Fraction, clock: Fraction) -> LiteXModule:
        if self.side == "input":
            return PdmInput(pads, self.samples(spec), rate / clock)
        return PdmOutput(pads, self.samples(spec), rate / clock, "shared" in self.words)

    def check(self, plan: Plan) -> None:
        self._check_samples(plan.spec, most=16, one_bit=True)
        super().check(plan)

"""The ports of a parallel ADC and DAC."""

import math
from fractions import Fraction
from typing import Any, ClassVar

from litex.gen import LiteXModule

from litesrc.cores.io.parallel import AdcInput, Coding, DacOutput, Sampling
from litesrc.cores.stream.formats import Format
from litesrc.cores.vendor import input_delay
from litesrc.soc.ports.port import ROLES, Number, Port
from litesrc.software.base.errors import InputError
from litesrc.software.base.units import format_rate
from litesrc.software.plan.plan import Plan
from litesrc.software.spec.spec import Spec

_CODING = (("twos-complement", "offset-binary"), ("real",))


class Parallel(Port):
    """With `ddr`, an ADC has a sample at each edge of `clk`, which is then half of its rate."""

    kind = "parallel"
    OPTIONS: ClassVar = {
        "input": (
            ROLES,
            *_CODING,
            Number("bits", range(2, 33), "a width"),
            ("rising", "falling", "ddr"),
            Number("delay", range(input_delay.TAPS), "a number of taps"),
        ),
        "output": _CODING,
    }
    SIGNALS = ("clk", "data")

    @property
    def name(self) -> str:
        return "adc" if self.side == "input" else "dac"

    def coding(self, spec: Spec) -> Coding:
        samples = self.samples(spec)
        bits, real = self.numbers.get("bits", samples.width), "real" in self.words and samples.iq
        return Coding(bits, "offset-binary" in self.words, real)

    @property
    def sampling(self) -> Sampling:
        falling, ddr = "falling" in self.words, "ddr" in self.words
        return Sampling(not falling, falling or ddr, self.numbers.get("delay"))

    def samples(self, spec: Spec) -> Format:
        """On an ADC's own clock, a beat is gathered to the converter's, so `sys` may be slower."""
        gathered = spec.samples_per_clock if self.slave and not spec.interpolates else 1
        return super().samples(spec).with_beat(math.lcm(self.sampling.edges, gathered))

    def clocks_a_sample(self, spec: Spec) -> Fraction:
        return Fraction(1, self.samples(spec).beat)

    def fastest_pin_clock(self, spec: Spec) -> Fraction:
        return self.rate_range(spec)[1] / self.sampling.edges

    def signals(self, spec: Spec) -> dict[str, int]:
        coding, sample = self.coding(spec), self.samples(spec).with_beat(1)
        return {"clk": 1, "data": coding.bits * len(coding.lanes(sample))}

    def suits(self, spec: Spec, rate: Fraction, clock: Fraction) -> bool:
        """Jitter at a parallel converter is noise in the signal, so its clock must be regular."""
        return self.slave or clock % rate == 0 or clock * self.sampling.edges == rate

    def clock_need(self, spec: Spec) -> tuple[str, str]:
        slave = ", or let the ADC drive its clock (slave)" if self.side == "input" else ""
        half = ", or else is half of it" * (self.sampling.edges > 1)
        return format_rate(self.rate(spec)) + half, f"change the rate{slave}"

    def core(self, pads: Any, spec: Spec, rate: Fraction, clock: Fraction) -> LiteXModule:
        assert self.suits(spec, rate, clock)
        samples, coding = self.samples(spec), self.coding(spec)
        divider = int(clock * self.sampling.edges / rate)
        if self.side == "input":
            return AdcInput(pads, samples, coding, self.sampling, None if self.slave else divider)
        return DacOutput(pads, samples, coding, divider)

    def check(self, plan: Plan) -> None:
        spec, width = plan.spec, self.samples(plan.spec).width
        self._check_samples(spec, most=None)
        if (bits := self.coding(spec).bits) > width:
            raise InputError(f"{self} has {bits} bits, but the plan's data_width is {width}")
        if "real" in self.words and not spec.iq:
            raise InputError(f"{self}: real leaves out Q, and this plan has none")
        if "ddr" in self.words and spec.tracking:
            raise InputError(f"{self}: ddr gives samples in pairs, and tracking must time each one")
        if "delay" in self.numbers and spec.family != "ecp5":
            raise InputError(f"{self}: delay= needs the delay lines of an ECP5; try the other edge")
        super().check(plan)

"""The ports of a parallel ADC and DAC."""

from fractions import Fraction
from typing import Any, ClassVar

from litex.gen import LiteXModule

from litesrc.cores.io.parallel import AdcInput, Coding, DacOutput, Sampling
from litesrc.cores.vendor import input_delay
from litesrc.soc.ports.port import ROLES, Number, Port
from litesrc.software.base.errors import InputError
from litesrc.software.base.units import format_rate
from litesrc.software.plan.plan import Plan
from litesrc.software.spec.spec import Spec

_CODING = (("twos-complement", "offset-binary"), ("real",))


class Parallel(Port):
    kind = "parallel"
    OPTIONS: ClassVar = {
        "input": (
            ROLES,
            *_CODING,
            Number("bits", range(2, 33), "a width"),
            ("rising", "falling"),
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
        falling = "falling" in self.words
        return Sampling(not falling, falling, self.numbers.get("delay"))

    def signals(self, spec: Spec) -> dict[str, int]:
        coding = self.coding(spec)
        return {"clk": 1, "data": coding.bits * len(coding.lanes(self.samples(spec)))}

    def suits(self, spec: Spec, rate: Fraction, clock: Fraction) -> bool:
        """Jitter at a parallel converter is noise in the signal, so its clock must be regular."""
        return self.slave or clock % rate == 0

    def clock_need(self, spec: Spec) -> tuple[str, str]:
        slave = ", or let the ADC drive its clock (slave)" if self.side == "input" else ""
        return format_rate(self.rate(spec)), f"change the rate{slave}"

    def core(self, pads: Any, spec: Spec, rate: Fraction, clock: Fraction) -> LiteXModule:
        assert self.suits(spec, rate, clock)
        samples, coding, divider = self.samples(spec), self.coding(spec), int(clock / rate)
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
        if "delay" in self.numbers and spec.family != "ecp5":
            raise InputError(f"{self}: delay= needs the delay lines of an ECP5; try the other edge")
        super().check(plan)

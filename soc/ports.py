"""The choices of `--input` and `--output`, and what each needs of the plan and the clock."""

from dataclasses import dataclass
from fractions import Fraction

from litesrc.cores.io import i2s, pdm
from litesrc.cores.io.parallel import Coding
from litesrc.cores.stream.formats import Format
from litesrc.software.base.errors import InputError
from litesrc.software.base.units import format_rate
from litesrc.software.base.values import suggest
from litesrc.software.plan.plan import Plan
from litesrc.software.spec.spec import Spec

_ROLES, _CODES = ("master", "slave"), ("twos-complement", "offset-binary")
KINDS = {
    "input": {
        "memory": (),
        "i2s": _ROLES,
        "pdm": (),
        "parallel": (*_ROLES, *_CODES, "real", "bits=N"),
        "udp": (),
    },
    "output": {"memory": (), "i2s": _ROLES, "parallel": (*_CODES, "real"), "udp": ()},
}
NET_CLOCK = 40_000_000  # at 32 bits a clock, this keeps ahead of gigabit Ethernet
_CRYSTAL_ERROR = Fraction(1001, 1000)  # how much faster than its nominal rate a slave may be run


@dataclass(frozen=True)
class Port:
    side: str
    kind: str = "memory"
    slave: bool = False  # the other end drives the clock
    offset_binary: bool = False
    real: bool = False
    bits: int | None = None

    @staticmethod
    def parse(side: str, text: str) -> "Port":
        kind, *options = (word.strip().lower() for word in text.split(","))
        if kind not in KINDS[side]:
            raise InputError(f"--{side}: unknown kind {kind!r}; {suggest(kind, KINDS[side])}")
        known, bits = KINDS[side][kind], None
        for option in options:
            if option.startswith("bits=") and "bits=N" in known:
                if not (option[5:].isdecimal() and 2 <= (bits := int(option[5:][:9])) <= 32):
                    raise InputError(f"--{side} {kind}: {option} is not a width, from 2 to 32")
            elif option not in known:
                advice = suggest(option, known) if known else "it has none"
                raise InputError(f"--{side} {kind}: unknown option {option!r}; {advice}")
        for rivals in (_ROLES, _CODES):
            if set(rivals) <= set(options):
                raise InputError(f"--{side} {kind}: give {' or '.join(rivals)}, not both")
        flags = (name in options for name in ("slave", "offset-binary", "real"))
        return Port(side, kind, next(flags), next(flags), next(flags), bits)

    def __str__(self) -> str:
        return f"--{self.side} {self.kind}{',slave' * self.slave}"

    @property
    def has_pins(self) -> bool:
        return self.kind not in ("memory", "udp")

    @property
    def resource(self) -> str:
        """Its name in LiteX's platform. The prefix keeps it apart from a board's own `adc`."""
        return f"litesrc_{self.name}"

    @property
    def name(self) -> str:
        """Its name in the SoC, and in the wiring that a build reports."""
        if self.kind == "parallel":
            return "adc" if self.side == "input" else "dac"
        return f"i2s_{self.side.removesuffix('put')}" if self.kind == "i2s" else self.kind

    def rate(self, spec: Spec) -> Fraction:
        return spec.input_rate if self.side == "input" else spec.output_rate

    def samples(self, spec: Spec) -> Format:
        if self.side == "input":
            return Format(spec.data_width, *spec.input_side)
        return Format(spec.output_width, *spec.output_side)

    def coding(self, spec: Spec) -> Coding:
        samples = self.samples(spec)
        return Coding(self.bits or samples.width, self.offset_binary, self.real and samples.iq)

    def signals(self, spec: Spec) -> dict[str, int]:
        """The width of each, in the order in which they take pins."""
        if self.kind == "parallel":
            coding = self.coding(spec)
            return {"clk": 1, "data": coding.bits * len(coding.lanes(self.samples(spec)))}
        names = {"i2s": ("bclk", "ws", "sd"), "pdm": ("clk", "data")}
        return dict.fromkeys(names.get(self.kind, ()), 1)

    def serial_clock(self, spec: Spec) -> Fraction | None:
        bits = {"i2s": i2s.BITS_A_FRAME, "pdm": 1}.get(self.kind)
        return bits * self.rate(spec) if bits else None

    def least_clock(self, plan: Plan) -> Fraction:
        """Of `sys`."""
        clocks = i2s.LEAST_CLOCKS_A_BIT if self.kind == "i2s" else pdm.LEAST_CLOCKS_A_BIT
        least = clocks * (self.serial_clock(plan.spec) or Fraction(0))
        return max(least, plan.least_clk_freq) * _CRYSTAL_ERROR if self.slave else least

    def suits(self, spec: Spec, clock: Fraction) -> bool:
        """Jitter at a parallel converter is noise in the signal, so its clock must be regular."""
        return self.kind != "parallel" or self.slave or clock % self.rate(spec) == 0

    def check(self, plan: Plan) -> None:
        spec, samples = plan.spec, self.samples(plan.spec)
        width = "data_width" if self.side == "input" else "output_width"
        if self.kind in ("i2s", "pdm") and samples.lanes > 2:
            raise InputError(
                f"{self} carries two signals at most, and the plan has {samples.lanes}"
            )
        if self.kind == "pdm" and samples.width != 1:
            raise InputError(f"{self} gives one bit a sample: plan with data_width: 1")
        if self.kind in ("i2s", "parallel") and samples.width == 1:
            raise InputError(f"{self} carries signed words, and the plan's {width} is 1")
        if self.bits and self.bits > samples.width:
            raise InputError(
                f"{self} has {self.bits} bits, but the plan's {width} is {samples.width}"
            )
        if self.real and not spec.iq:
            raise InputError(f"{self}: real leaves out Q, and this plan has none")
        if self.kind == "udp" and self.side == "input" and spec.tracking:
            raise InputError(f"{self} has no clock to track: leave out tracking")
        rates = {self.rate(mode.spec) for mode in plan.modes}
        if self.has_pins and len(rates) > 1 and not (self.slave and self.rate(spec) == max(rates)):
            raise InputError(
                f"{self} is built for {format_rate(self.rate(spec))}, and another mode changes "
                f"{self.side}_rate: leave that mode out"
            )


@dataclass(frozen=True)
class Ports:
    input: Port = Port("input")
    output: Port = Port("output")

    @property
    def both(self) -> tuple[Port, Port]:
        return self.input, self.output

    def check(self, plan: Plan) -> None:
        for port in self.both:
            port.check(plan)
        slave = next((port for port in self.both if port.slave), None)
        if slave and self.input.has_pins and self.output.has_pins and not plan.spec.tracking:
            raise InputError(
                f"{slave} runs on a clock of its own, so samples would slip: "
                "add tracking (such as --tracking 200), or make it the master"
            )


MEMORIES = Ports()

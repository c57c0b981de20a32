"""A converter's two ports together, and the rates at which a SoC's clock runs them."""

from dataclasses import dataclass
from fractions import Fraction
from typing import Any

from litesrc.soc.ports.audio import I2S, Pdm, PmodI2S2, Spdif, Tdm
from litesrc.soc.ports.host import Dram, Memory, Udp
from litesrc.soc.ports.parallel import Parallel
from litesrc.soc.ports.port import CRYSTAL_ERROR, Port
from litesrc.software.base.errors import InputError
from litesrc.software.base.units import format_exact
from litesrc.software.base.values import suggest
from litesrc.software.plan.plan import Plan
from litesrc.software.spec.spec import Spec

KINDS: dict[str, type[Port]] = {
    each.kind: each for each in (Memory, Dram, I2S, Tdm, PmodI2S2, Spdif, Pdm, Parallel, Udp)
}
_PLAYBACK, _CAPTURE = Memory("input"), Memory("output")


def parse_port(side: str, text: str) -> Port:
    """From KIND[,OPTION...]."""
    kind, *options = (word.strip() for word in text.split(","))
    if (kind := kind.lower()) not in KINDS:
        raise InputError(f"--{side}: unknown kind {kind!r}; {suggest(kind, KINDS)}")
    try:
        return KINDS[kind].of(side, options)
    except InputError as error:
        raise InputError(f"--{side} {kind}: {error}") from None


@dataclass(frozen=True)
class Ports:
    input: Port = _PLAYBACK
    output: Port = _CAPTURE

    @staticmethod
    def parse(input: str = "memory", output: str = "memory") -> "Ports":
        return Ports(parse_port("input", input), parse_port("output", output))

    @property
    def both(self) -> tuple[Port, Port]:
        return self.input, self.output

    def has(self, kind: str) -> bool:
        return any(port.kind == kind for port in self.both)

    def check_firmware(self, cpu_type: str | None) -> None:
        if cpu_type and not (self.input.waits and self.input.kind == self.output.kind):
            raise InputError(
                "the firmware of --cpu-type plays and captures from memory: leave it out, "
                "or make --input and --output both memory, or both dram"
            )

    def check(self, plan: Plan) -> None:
        for port in self.both:
            port.check(plan)
        if self.output.has_pins and plan.spec.frame > 1:
            raise InputError(
                f"{self.output} cannot mark a frame of channels: use memory, dram or udp"
            )
        free = next((port for port in self.both if port.free_running), None)
        if free and self.input.has_pins and self.output.has_pins and not plan.spec.tracking:
            raise InputError(
                f"{free} runs on a clock of its own, so samples would slip: add tracking (such as "
                f"--tracking 200){', or make it the master' * ('slave' in free.words)}"
            )

    def rates(self, spec: Spec, clock: Fraction) -> dict[str, Fraction]:
        """By side. Without tracking, a side that the clock does not set keeps the spec's ratio."""
        made = {port: rate for port in self.both if (rate := port.made_rate(spec, clock))}
        scales = [rate / port.rate(spec) for port, rate in made.items() if not spec.tracking]
        scale = scales[0] if scales else 1
        return {port.side: made.get(port, port.rate(spec) * scale) for port in self.both}

    def rate_error(self, spec: Spec, clock: Fraction) -> Fraction:
        rates = self.rates(spec, clock)
        return max(abs(rates[port.side] / port.rate(spec) - 1) for port in self.both)

    def keeps_ratio(self, spec: Spec, clock: Fraction) -> bool:
        """Whether gateware for `spec` works at the rates of that clock."""
        rates = self.rates(spec, clock)
        drift = rates["output"] / rates["input"] / spec.ratio - 1
        return bool(abs(drift) * 1e6 <= (spec.tracking or 0) / 2)

    def retimed(self, spec: Spec, clock: Fraction) -> Spec:
        """The spec, at the rates of that clock. Its modes and ranges move in proportion."""
        rates = self.rates(spec, clock)
        scales = {port.side: rates[port.side] / port.rate(spec) for port in self.both}

        def moved(keys: dict[str, Any]) -> dict[str, Any]:
            changes: dict[str, Any] = {}
            for side, scale in scales.items():
                if rate := keys.get(f"{side}_rate"):
                    changes[f"{side}_rate"] = Fraction(rate) * scale
                if ends := keys.get(f"{side}_range"):
                    changes[f"{side}_range"] = [Fraction(end) * scale for end in ends]
            return changes

        given = spec.to_dict()
        modes = [mode | moved(mode) for mode in given.get("modes", ())]
        clock = self._clock_to_plan_for(clock)
        return spec.replace(**moved(given), clk_freq=clock, modes=modes or None)

    def _clock_to_plan_for(self, clock: Fraction) -> Fraction:
        """A port with a crystal of its own needs some of the clock in hand."""
        free = any(port.free_running for port in self.both)
        return Fraction(clock // CRYSTAL_ERROR) if free else clock

    def check_runs(self, plan: Plan, clock: Fraction) -> None:
        """Refuses a plan that was not made for the rates of that clock, if it needs to be."""
        rates = self.rates(plan.spec, clock)
        faster = max(rates[port.side] / port.rate(plan.spec) for port in self.both)
        in_time = faster <= 1 or plan.least_clk_freq * faster <= clock
        if not (self.keeps_ratio(plan.spec, clock) and in_time):
            flags = (f"--{side}-rate {format_exact(rate)}" for side, rate in rates.items())
            raise InputError(
                "the board's PLL makes other rates than this plan's: build from its spec, or add "
                + " ".join([*flags, f"--clk-freq {format_exact(self._clock_to_plan_for(clock))}"])
            )


MEMORIES = Ports()

"""The converter behind AXI4-Stream ports, as one file of Verilog."""

import re
from typing import Any

from litex.soc.interconnect.csr import CSR
from migen import Cat, ClockDomain, ResetSignal, Signal

from litesrc.cores.stream.formats import Format
from litesrc.soc.converter import Converter
from litesrc.soc.export.buses import BUSES
from litesrc.soc.standalone import TOP, Top, csr_bank, to_verilog
from litesrc.software.plan.plan import Plan

_PREFIXES = {"sys": "", "input": "s_axis_", "output": "m_axis_"}
_RESET_CLOCKS = 3  # until a reset has reached the streams' handshakes
# LiteX's Verilog draws these warnings, and by default Verilator stops at any.
_WAIVED = ("WIDTH", "COMBDLY", "CASEINCOMPLETE", "UNSIGNED", "CMPCONST", "UNOPTFLAT", "PINMISSING")
_WORDS_A_LINE = 4


def lane_bits(width: int) -> int:
    """AXI4-Stream carries whole bytes."""
    return -(-width // 8) * 8


class AxisTop(Top):
    """A core behind AXI4-Stream ports. `domains` are those of its sink and its source."""

    def __init__(self, domains: tuple[str, str]) -> None:
        super().__init__()
        self._domains = domains
        for name in sorted({"sys", *domains}):
            domain = ClockDomain(name)
            self.clock_domains += domain
            self.comb += [
                domain.clk.eq(self._port(f"{_PREFIXES[name]}aclk")),
                domain.rst.eq(~self._port(f"{_PREFIXES[name]}aresetn")),
            ]

    def add_core(self, core: Any) -> None:
        self.converter = core
        self._add_sink(core.input_format, self._awake(self._domains[0]))
        self._add_source(core.output_format, self._awake(self._domains[1]))

    def _awake(self, domain: str) -> Signal:
        """AXI allows no transfer from the first clock of a reset on; the cores stop a bit later."""
        history, sync = Signal(_RESET_CLOCKS), getattr(self.sync, domain)
        sync += history.eq(Cat(1, history))
        return history[-1] & ~ResetSignal(domain)

    def _add_sink(self, samples: Format, awake: Signal) -> None:
        sink, bits = self.converter.sink, lane_bits(samples.width)
        self._unpack(self._port("s_axis_tdata", bits * samples.lanes), bits, sink, samples)
        self.comb += [
            sink.valid.eq(self._port("s_axis_tvalid") & awake),
            self._port("s_axis_tready").eq(sink.ready & awake),
        ]

    def _add_source(self, samples: Format, awake: Signal) -> None:
        source, bits = self.converter.source, lane_bits(samples.width)
        self._pack(self._port("m_axis_tdata", bits * samples.lanes), bits, source, samples)
        self.comb += [
            self._port("m_axis_tuser").eq(source.first),
            self._port("m_axis_tvalid").eq(source.valid & awake),
            source.ready.eq(self._port("m_axis_tready") & awake),
        ]

    def verilog(self, name: str) -> str:
        """With the memories' content in the text: a lost `$readmemh` file reads as zeros."""
        files = to_verilog(self, self.ports)

        def filled(found: re.Match[str]) -> str:
            content = files[found["file"]].split()
            each = [
                f"{found['memory']}[{address}] = {max(1, int(word, 16).bit_length())}'h"
                f"{int(word, 16):x};"
                for address, word in enumerate(content)
            ]
            lines = (each[at : at + _WORDS_A_LINE] for at in range(0, len(each), _WORDS_A_LINE))
            return "\n\t".join(" ".join(line) for line in lines)

        text = re.sub(
            r'\$readmemh\("(?P<file>[^"]+)", (?P<memory>\w+)\);', filled, files[f"{TOP}.v"]
        )
        text = re.sub(r"\n{3,}", "\n\n", text.replace(f"module {TOP} (", f"module {name} (", 1))
        waivers = "".join(f"/* verilator lint_off {warning} */\n" for warning in _WAIVED)
        return f"/* verilator lint_save */\n{waivers}{text}/* verilator lint_restore */\n"


class AxisConverter(AxisTop):
    """`bus` is one of BUSES, or None for no registers."""

    def __init__(self, plan: Plan, *, bus: str | None, dual_clock: bool, primitives: bool) -> None:
        domains = ("input", "output") if dual_clock else ("sys", "sys")
        super().__init__(domains)
        converter = Converter(
            plan,
            input_domain=domains[0],
            output_domain=domains[1],
            with_csr=bus is not None,
            primitives=primitives,
        )
        self.add_core(converter)
        if plan.spec.frame > 1:
            self.comb += self._port("m_axis_tlast").eq(converter.source.last)
        self.csrs: list[CSR] = []
        if bus is not None:
            self.bank, self.csrs = csr_bank(converter)
            self.slave = BUSES[bus](self.bank.bus, len(self.csrs), self._port)
            self.comb += self._port("irq").eq(converter.ev.irq)

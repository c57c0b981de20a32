"""A side of a filter bank, running in Verilator."""

from pathlib import Path

import numpy as np

from litesrc.soc.bank import module_of
from litesrc.soc.standalone import BenchTop, Design, fresh_names, to_verilog
from litesrc.software.stages.filter_bank.side import BankSide
from litesrc.targets.verilator.stream_bench import StreamBench


class BankBench(StreamBench):
    def __init__(self, bank: BankSide, *, trace: Path | None = None) -> None:
        with fresh_names():
            top = BenchTop({"sys"})
            top.core = core = module_of(bank, primitives=True)
            top.add_streams(core.sink, core.input_format, core.source, core.output_format)
            top.add_idle_bus()
            design = Design(to_verilog(top, top.ports), {}, {}, core.latency)
        self._open(design, (core.input_format.lanes, core.output_format.lanes), False, trace, 0)
        self.patience = 256 + 4 * core.latency
        self._start_up = 100 * self.patience + bank.cost.memory_bits
        self.set_clock("sys", max(1, round(1e15 / max(float(bank.spec.clk_freq), 1e6) / 2)))

    def process(self, words: np.ndarray) -> np.ndarray:
        """All the outputs that these inputs complete."""
        self.feed(words)
        self.drain()
        return self.take()

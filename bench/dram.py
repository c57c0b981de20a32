"""A million samples by DMA through LiteDRAM's model, started by VexRiscv, against the model."""

import sys
import tempfile
from pathlib import Path

import numpy as np

from litesrc.soc.ports import Ports
from litesrc.software import Driver, design_plan, load_spec
from litesrc.targets.verilator.board import SimulatedBoard

ROOT = Path(__file__).parents[1]
sys.path.insert(0, str(ROOT / "tests"))

from support.board import DirectBus, answer, ask  # noqa: E402
from support.plans import noise  # noqa: E402
from support.targets import report  # noqa: E402

OUTPUTS = 1_024_000
CLOCKS_A_LOOK = 100_000


def main() -> int:
    plan = design_plan(load_spec(ROOT / "examples" / "rtlsdr.yml"))
    samples = noise(plan, int(OUTPUTS / plan.spec.ratio), level=0.5)
    with (
        SimulatedBoard(plan, "vexriscv", Ports.parse("dram", "dram")) as board,
        tempfile.TemporaryDirectory() as folder,
    ):
        bus = DirectBus(board, Path(folder))
        board.write(bus.constants.src_reader_buffer, samples.astype("<i2").view("<u4").ravel())
        assert (answer(bus), ask(bus, f"o {OUTPUTS}")) == ("LiteSRC", "ok")
        for letter in f"r {len(samples)}\n":
            bus.regs.uart_xover_rxtx.write(ord(letter))
        clocks = 0
        while bus.regs.uart_xover_rxempty.read() and clocks < 200 * OUTPUTS:
            board.run(CLOCKS_A_LOOK)
            clocks += CLOCKS_A_LOOK
        said, overflow = answer(bus), Driver(bus).status()["overflow"]
        words = np.array(bus.read(bus.constants.src_writer_buffer, OUTPUTS), "<u4")
    wrong = (words.view("<i2").reshape(-1, 2) != plan.model().process(samples)).any(axis=1).sum()
    return report(
        [
            ("The firmware's answer", said, "ok: converted", said == "ok: converted"),
            (f"Of {OUTPUTS:,} samples, unlike the model's", wrong, 0, wrong == overflow == 0),
            (
                "Clocks a word, read or written",
                f"{clocks / (OUTPUTS + len(samples)):.1f}",
                "",
                True,
            ),
        ]
    )


if __name__ == "__main__":
    sys.exit(main())

"""A board's SoC in Verilator. A bus master takes the place of its UART bridge."""

import ctypes
import os
import tempfile
from collections.abc import Sequence
from pathlib import Path
from typing import Self

import numpy as np
from litex.build.generic_platform import GenericPlatform
from litex.soc.interconnect import wishbone
from migen import ClockDomain, Signal

from litesrc.soc.board_soc import BoardSoC, quiet_litex
from litesrc.soc.standalone import to_verilog
from litesrc.software.base.errors import ToolError
from litesrc.software.plan.plan import Plan
from litesrc.targets.toolchain.firmware import add_firmware, find_compiler
from litesrc.targets.verilator.compile import HERE, compile_bench


class SimulatedBoard:
    """Time passes only inside a call. Addresses are in bytes."""

    def __init__(self, plan: Plan, cpu_type: str | None = None) -> None:
        self.never_rests = bool(cpu_type or plan.spec.tracking)
        if cpu_type:
            find_compiler()
        device = "LFE5U-45F" if plan.spec.family == "ecp5" else "simulated"
        platform = GenericPlatform(device, [], name="simulated")
        with quiet_litex(), tempfile.TemporaryDirectory() as scratch:
            soc = BoardSoC(
                platform, plan, float(plan.spec.clk_freq), cpu_type=cpu_type, bridge=False
            )
            ports = add_host(soc)
            soc.finalize()
            if cpu_type:
                add_firmware(soc, Path(scratch))
            self.csr_csv = soc.csr_csv()
            files = to_verilog(soc, ports)
        files |= {Path(path).name: Path(path).read_text() for path, *_ in platform.sources}
        self._library, folder = compile_bench(files, HERE / "soc_bench.cpp")
        self._library.soc_open.restype = ctypes.c_void_p
        self._model = ctypes.c_void_p(self._library.soc_open(os.fsencode(folder)))
        if not self._model:
            raise ToolError(f"the simulation could not open its folder, {folder}")

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self._library.soc_close(self._model)

    def run(self, clocks: int) -> None:
        self._library.soc_run(self._model, ctypes.c_int64(clocks))

    def read(self, addresses: Sequence[int]) -> list[int]:
        return self._access(addresses, [0] * len(addresses), write=False)

    def write(self, address: int, words: Sequence[int]) -> None:
        self._access([(address + 4 * n) % 2**32 for n in range(len(words))], words, write=True)

    def _access(self, addresses: Sequence[int], words: Sequence[int], write: bool) -> list[int]:
        places, values = (np.array(each, dtype=np.uint32) for each in (addresses, words))
        pointers = (ctypes.c_void_p(array.ctypes.data) for array in (places, values))
        self._library.soc_access(self._model, *pointers, *map(ctypes.c_int64, (len(places), write)))
        return list(values.tolist())


def add_host(soc: BoardSoC) -> set[Signal]:
    soc.cd_sys = ClockDomain("sys")
    bus = wishbone.Interface(data_width=32, adr_width=30)
    soc.bus.add_master("host", bus)
    soc.comb += [bus.stb.eq(bus.cyc), bus.sel.eq(0b1111)]
    ports = {soc.cd_sys.clk, soc.cd_sys.rst}
    for name in ("adr", "dat_w", "dat_r", "we", "cyc", "ack"):
        getattr(bus, name).name_override = f"host_{name}"
        ports.add(getattr(bus, name))
    return ports

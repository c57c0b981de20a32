"""A board's SoC in Verilator. A bus master takes the place of its UART bridge."""

import ctypes
import os
import tempfile
from collections.abc import Sequence
from fractions import Fraction
from functools import partial
from ipaddress import IPv4Address
from pathlib import Path
from types import SimpleNamespace
from typing import Any, Self

import numpy as np
from litex.build.generic_platform import GenericPlatform
from litex.soc.interconnect import stream, wishbone
from migen import ClockDomain, Signal

from litesrc.cores.vendor.technology import Technology
from litesrc.soc.board_soc import BoardSoC, quiet_litex
from litesrc.soc.ports import MEMORIES, Ports
from litesrc.soc.ports.host import LONGEST_PAYLOAD
from litesrc.soc.ports.udp import SAMPLE_PORT, UdpEnds
from litesrc.soc.standalone import to_verilog
from litesrc.software.base.errors import InputError, ToolError
from litesrc.software.plan.plan import Plan
from litesrc.targets.toolchain import tools
from litesrc.targets.toolchain.firmware import add_firmware, find_compiler
from litesrc.targets.verilator.compile import HERE, compile_bench

HOST = "127.0.0.1"

_DATAGRAMS = stream.EndpointDescription(
    [("data", 32), ("last_be", 4)],
    [("src_port", 16), ("dst_port", 16), ("ip_address", 32), ("length", 16)],
)
_DRAM_START_SECONDS = 0.0003


class _LoopbackUdp(UdpEnds):
    """The board's own packet cores, with the bench in place of Ethernet. `pins` are the bench's."""

    def __init__(self, plan: Plan, ports: Ports, port: int, technology: Technology) -> None:
        ends = {"sink": "out", "source": "in"}
        udp = SimpleNamespace(**{end: stream.Endpoint(_DATAGRAMS) for end in ends})
        misfit = self.add_samples(udp, plan.spec, ports, plan.spec.clk_freq, technology)
        self.describe(int(IPv4Address(HOST)), port, misfit)
        self.pins = set()
        for end, way in ends.items():
            own = ("src_port", "length") if way == "in" else ("dst_port", "ready")
            for name in ("valid", "last", "data", *own):
                signal = getattr(getattr(udp, end), name)
                signal.name_override = f"udp_{way}_{name}"
                self.pins.add(signal)


def sdram_model(clock: Fraction) -> tuple[Any, Any]:
    """LiteDRAM's, of the ULX3S's chip."""
    if tools.package_folder("litedram") is None:
        raise tools.missing("LiteDRAM", "ecp5")
    from litedram.modules import MT48LC16M16
    from litedram.phy.model import SDRAMPHYModel

    module = MT48LC16M16(float(clock), "1:1")
    return SDRAMPHYModel(module, data_width=16, clk_freq=float(clock)), module


class SimulatedBoard:
    """Time passes only inside a call. Addresses are in bytes. Its ports have no pins."""

    def __init__(
        self,
        plan: Plan,
        cpu_type: str | None = None,
        ports: Ports = MEMORIES,
        udp_port: int = SAMPLE_PORT,
    ) -> None:
        self.never_rests = bool(cpu_type or plan.spec.tracking)
        for port in ports.both:
            if port.has_pins:
                raise InputError(f"{port} needs pins: a simulated board has memory, dram and udp")
        ports.check(plan)
        ports.check_firmware(cpu_type)
        clock = max(plan.spec.clk_freq, *(port.least_clock(plan) for port in ports.both))
        if cpu_type:
            find_compiler()
        device = "LFE5U-45F" if plan.spec.family == "ecp5" else "simulated"
        platform = GenericPlatform(device, [], name="simulated")
        with quiet_litex(), tempfile.TemporaryDirectory() as scratch:
            soc = BoardSoC(
                platform,
                plan,
                float(clock),
                cpu_type=cpu_type,
                bridge=False,
                ports=ports,
                udp=partial(_LoopbackUdp, plan, ports, udp_port) if ports.has("udp") else None,
                sdram=sdram_model(clock) if ports.has("dram") else None,
            )
            pins = add_host(soc) | (_udp_pins(soc) if ports.has("udp") else set())
            soc.finalize()
            if cpu_type:
                add_firmware(soc, Path(scratch))
            self.csr_csv = soc.csr_csv()
            files = to_verilog(soc, pins)
        files |= {Path(path).name: Path(path).read_text() for path, *_ in platform.sources}
        self._library, folder = compile_bench(
            files, HERE / "soc_bench.cpp", defines=["UDP"] * ports.has("udp")
        )
        self._library.soc_open.restype = ctypes.c_void_p
        self._model = ctypes.c_void_p(self._library.soc_open(os.fsencode(folder)))
        if not self._model:
            raise ToolError(f"the simulation could not open its folder, {folder}")
        if ports.has("dram"):
            self.run(int(_DRAM_START_SECONDS * clock))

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

    def send(self, datagram: bytes, port: int) -> bool:
        """To the board's UDP port, from that one; unless it still holds samples of the last."""
        return bool(self._library.udp_send(self._model, datagram + bytes(4), len(datagram), port))

    def receive(self) -> tuple[bytes, int] | None:
        """A datagram that the board has ready, and the port that it is for."""
        room, port = ctypes.create_string_buffer(LONGEST_PAYLOAD), ctypes.c_int()
        size = self._library.udp_receive(self._model, room, len(room), ctypes.byref(port))
        return (room.raw[:size], port.value) if size else None

    def _access(self, addresses: Sequence[int], words: Sequence[int], write: bool) -> list[int]:
        places, values = (np.array(each, dtype=np.uint32) for each in (addresses, words))
        pointers = (ctypes.c_void_p(array.ctypes.data) for array in (places, values))
        self._library.soc_access(self._model, *pointers, *map(ctypes.c_int64, (len(places), write)))
        return list(values.tolist())


def _udp_pins(soc: BoardSoC) -> set[Signal]:
    """A simulation is slower than its sender, so it takes a packet only when it has room."""
    waiting = Signal(name_override="udp_waiting")
    soc.comb += waiting.eq(soc.pins.intake.fifo.stored if hasattr(soc.udp, "input") else 0)
    return {waiting, *soc.udp.pins}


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

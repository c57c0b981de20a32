"""A board's SoC in Verilator with its pins as arrays, and the devices at their other end."""

import ctypes
from contextlib import contextmanager
from itertools import pairwise
from pathlib import Path
from unittest import mock

import numpy as np
import pytest
from litex.build.generic_platform import GenericPlatform, Pins, Subsignal
from litex.build.io import DDRInput, DDROutput
from litex.gen import LiteXModule
from migen import Cat, Instance, Module, Mux, Signal

from litesrc.soc.board_soc import BoardSoC, quiet_litex
from litesrc.soc.ports import Ports
from litesrc.soc.standalone import fresh_names, to_verilog
from litesrc.targets.verilator.board import SimulatedBoard, add_host
from litesrc.targets.verilator.compile import HERE, compile_bench
from support.board import csr_names

# The delay line's 3 ns are less than a step.
IO_CELLS = """
module ddr_input(input pin, clk, output reg rising, falling);
    reg first, second;
    always @(posedge clk) {first, rising, falling} <= {pin, first, second};
    always @(negedge clk) second <= pin;
endmodule
module DELAYG #(parameter DEL_MODE = "", DEL_VALUE = 0) (input A, output Z);
    assign Z = A;
endmodule
"""


def _lower_ddr(ddr):
    module = Module()
    early, late = Signal(), Signal()
    module.sync += early.eq(ddr.i1), late.eq(ddr.i2)
    module.comb += ddr.o.eq(Mux(ddr.clk, early, late))
    return module


def _lower_ddr_input(ddr):
    module = Module()
    ends = {"i_pin": ddr.i, "i_clk": ddr.clk, "o_rising": ddr.o1, "o_falling": ddr.o2}
    module.specials += Instance("ddr_input", **ends)
    return module


@contextmanager
def _io_cells():
    with (
        mock.patch.object(DDROutput, "lower", _lower_ddr),
        mock.patch.object(DDRInput, "lower", _lower_ddr_input),
    ):
        yield


class PinBoard(SimulatedBoard):
    """`driven` and `watched` name pins, such as "litesrc_pdm.data". `phy` makes a PHY."""

    def __init__(
        self, plan, source, sink, driven=(), watched=(), *, phy=None, clock=None, **options
    ):
        ports = Ports.parse(source, sink)
        ports.check(plan)
        resources = [
            (port.resource, 0, *(Subsignal(n, Pins(w)) for n, w in port.signals(plan.spec).items()))
            for port in ports.both
            if port.has_pins
        ]
        platform = GenericPlatform("simulated", resources, name="simulated")
        with quiet_litex(), fresh_names(), _io_cells():
            phy = phy and phy()
            soc = BoardSoC(
                platform,
                plan,
                clock or plan.spec.clk_freq,
                bridge=False,
                ports=ports,
                phy=phy,
                **options,
            )

            def find(name):
                resource, signal = name.split(".")
                return getattr(
                    phy if resource == "phy" else platform.lookup_request(resource), signal
                )

            self._driven, self._watched = (
                {name: find(name) for name in names} for names in (driven, watched)
            )
            top = add_host(soc) | self._pins_of(soc)
            soc.finalize()
            self.soc, self.csr_csv = soc, soc.csr_csv()
            files = to_verilog(soc, top)
        self.names = csr_names(self.csr_csv)
        self._compile(files)

    def _pins_of(self, module):
        pins_in, pins_out = (Signal(32, name_override=f"pins_{way}") for way in ("in", "out"))
        module.comb += pins_out.eq(Cat(*self._watched.values(), 0))
        module.comb += Cat(*self._driven.values(), Signal()).eq(pins_in)
        return {pins_in, pins_out}

    def _compile(self, files):
        files |= {"soc_bench.cpp": (HERE / "soc_bench.cpp").read_text(), "io.v": IO_CELLS}
        self._library, self._folder = compile_bench(
            files, Path(__file__).with_name("pins_bench.cpp")
        )
        self._library.pins_open.restype = ctypes.c_void_p
        self._model = None
        self.power_up()

    def power_up(self):
        if self._model:
            self._library.soc_close(self._model)
        self._model = ctypes.c_void_p(self._library.pins_open(bytes(self._folder)))

    def drive(self, count, levels=(), *, steps=1):
        """`levels` has an array for each driven pin, in order. Returns one for each watched."""
        given, got, at = np.zeros(count, np.uint32), np.zeros(count, np.uint32), 0
        for pin, level in zip(self._driven.values(), levels, strict=False):
            given |= np.asarray(level, np.uint32) << np.uint32(at)
            at += len(pin)
        pointers = (ctypes.c_void_p(array.ctypes.data) for array in (given, got))
        self._library.pins_run(self._model, ctypes.c_int64(steps), *pointers, ctypes.c_int64(count))
        seen = []
        for pin in self._watched.values():
            seen.append((got & np.uint32(2 ** len(pin) - 1)).astype(np.int32))
            got = got >> np.uint32(len(pin))
        return seen

    def __getitem__(self, register):
        return self.read([self.names[register]])[0]

    def __setitem__(self, name, words):
        self.write(self.names[name], np.atleast_1d(words).astype(np.uint32).tolist())

    def captured(self, lanes):
        stride, base = self.names["capture_stride"], self.names["capture"]
        words = self.read(range(base, base + 4 * stride * self["capture_count"], 4))
        return np.array(words, np.uint32).view(np.int32).reshape(-1, stride)[:, :lanes]

    def lost(self):
        return self["pins_input_lost"], self["pins_output_lost"], self["pins_status"]


class PinBench(PinBoard):
    """Bare cores in place of a SoC. `make` adds them to a module: it returns (driven, watched)."""

    def __init__(self, make):
        with fresh_names(), _io_cells():
            module = LiteXModule()
            module.bus = mock.Mock()  # Nothing answers the host.
            self._driven, self._watched = (dict(enumerate(pins)) for pins in make(module))
            files = to_verilog(module, add_host(module) | self._pins_of(module))
        self._compile(files)


def rises(level):
    """The steps at which it is first high."""
    return np.flatnonzero(np.diff(level) > 0) + 1


def held(times, values, count):
    """Each value from its time until the next. Zero before the first, and after the last."""
    values = np.concatenate([[0], values, np.zeros(max(len(times) - len(values), 0), int)])
    starts = np.concatenate([[0], np.minimum(times, count), [count]])
    return np.repeat(values[: len(times) + 1], np.diff(starts))


def signed(codes, width):
    return (codes ^ 1 << width - 1) - (1 << width - 1)


def assert_converted(plan, samples, results, least):
    """For some number of samples missed at the start, and of silent ones sent before the first."""
    results = results[np.flatnonzero(results.any(axis=1))[0] :]
    for missed in range(plan.spec.ratio.denominator):
        expected = plan.model().process(samples[missed:])
        expected = expected[np.flatnonzero(expected.any(axis=1))[0] :]
        count = min(len(expected), len(results))
        if np.array_equal(expected[:count], results[:count]):
            assert count >= least
            return
    pytest.fail(f"the pins carried {results[:8].tolist()}, not {expected[:8].tolist()}")


def sine_fit(samples, turns):
    """The amplitude, and the rest in dB, of a tone of `turns` a sample."""
    angles = 2 * np.pi * turns * np.arange(len(samples))
    basis = np.column_stack([np.sin(angles), np.cos(angles)])
    weights = np.linalg.lstsq(basis, samples, rcond=None)[0]
    return np.hypot(*weights), 20 * np.log10(np.std(samples - basis @ weights) / np.std(samples))


def i2s_clocks(count, steps_a_frame, slot=32, start=0.3):
    """`bclk` and `ws` of a master that began `start` of a frame ago."""
    halves = ((np.arange(count) / steps_a_frame + start) * 4 * slot).astype(np.int32)
    return halves & 1, halves // (2 * slot) & 1


def i2s_encode(bclk, ws, frames, width):
    """`sd`, which changes a step after `bclk` falls: the top bit follows `ws` by one bit."""
    falls = rises(1 - bclk)
    side = ws[falls]
    starts = np.flatnonzero(np.diff(side)) + 1
    starts = starts[side[starts[0]] :]  # from a left word
    bits = np.zeros(len(falls) + 64, int)
    for start, end, word in zip(starts, starts[1:], frames.ravel(), strict=False):
        size = min(end - start, width)
        bits[start + 1 : start + 1 + size] = word >> np.arange(width - 1, -1, -1)[:size] & 1
    return held(falls + 1, bits[: len(falls)], len(bclk))


def i2s_decode(bclk, ws, sd, width):
    """Whole frames. `sd` must be steady for a step either side of a rise."""
    edges = rises(bclk)[:-1]
    assert np.array_equal(sd[edges - 1], sd[edges]) and np.array_equal(sd[edges], sd[edges + 1])
    side, bits = ws[edges], sd[edges].astype(np.int64)
    starts = np.flatnonzero(np.diff(side)) + 1
    starts = starts[side[starts[0]] :]
    words = []
    for start, end in pairwise(starts):
        word = bits[start + 1 : end + 1]
        assert not word[width:].any()
        words.append(word[:width] @ (1 << np.arange(width - 1, -1, -1))[: len(word)])
    return signed(np.array(words[: len(words) // 2 * 2]), width).reshape(-1, 2)

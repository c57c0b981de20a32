"""A converter's Verilog running in Verilator: samples in, samples out, and its CSR bus."""

import ctypes
import math
import os
from fractions import Fraction
from pathlib import Path
from typing import Self

import numpy as np

from litesrc.soc.standalone import Design, standalone
from litesrc.software.base.errors import CheckError, ToolError
from litesrc.software.plan.plan import Plan
from litesrc.software.plan.registers import Tracking
from litesrc.targets.verilator.compile import HERE, compile_bench

_DOMAINS = {"sys": 0, "input": 1, "output": 2}
_CLOCKS_A_CALL = 1 << 21
_FEMTOSECONDS = 10**15


class _Traffic(ctypes.Structure):
    _fields_ = (
        *((name, ctypes.c_double) for name in ("valid", "ready", "pace")),
        ("waits", ctypes.c_int64),
    )


class Counts(ctypes.Structure):
    _fields_ = tuple(
        (name, ctypes.c_int64)
        for name in (
            *("clocks", "last_active", "refused", "waiting", "produced"),
            *("marked", "last_marked", "given", "interrupt"),
        )
    )


class StreamBench:
    """Time passes only inside a call. Samples are integers of shape (n, lanes).

    Inputs that do not fill a beat wait for the next ones. `counts` and `pace` are in beats.
    """

    def __init__(
        self, plan: Plan, *, dual_clock: bool = False, trace: Path | None = None, seed: int = 0
    ) -> None:
        self._open_plan(plan, standalone(plan, dual_clock=dual_clock), dual_clock, trace, seed)

    def _open_plan(
        self, plan: Plan, design: Design, dual_clock: bool, trace: Path | None, seed: int
    ) -> None:
        lanes, beats = (plan.spec.input_side.lanes, plan.spec.output_side.lanes), plan.chain.beats
        self._open(design, lanes, dual_clock, trace, seed, (beats.input, beats.output))
        self.set_planned_clocks(plan)

    def _open(
        self,
        design: Design,
        lanes: tuple[int, int],
        dual_clock: bool,
        trace: Path | None,
        seed: int,
        beats: tuple[int, int] = (1, 1),
    ) -> None:
        """`lanes` of a sample, and `beats`, are the input's and the output's."""
        self.registers, self.constants = design.registers, design.constants
        self._inputs, self._outputs = lanes[0] * beats[0], lanes[1] * beats[1]
        self._lanes, self._output_lanes = max(self._inputs, self._outputs), lanes[1]
        self._partial = np.zeros(0, dtype=np.int32)
        self.latency = design.latency
        self._library, folder = compile_bench(
            design.files,
            HERE / "stream_bench.cpp",
            defines=[f"LANES={self._lanes}", *(["DUAL_CLOCK"] if dual_clock else [])],
            trace=trace.suffix[1:].lower() if trace else None,
        )
        self._library.bench_open.restype = ctypes.c_void_p
        self._library.bench_access.restype = ctypes.c_int64
        trace_path = os.fsencode(trace.resolve()) if trace else b""
        handle = self._library.bench_open(os.fsencode(folder), trace_path, ctypes.c_int64(seed))
        if not handle:
            raise ToolError(f"the simulation could not open its folder, {folder}")
        self._handle = ctypes.c_void_p(handle)
        self._dual_clock = dual_clock

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self._call("close")

    def _call(self, name: str, *arguments: object) -> int:
        converted = (ctypes.c_int64(a) if isinstance(a, int) else a for a in arguments)
        return int(getattr(self._library, f"bench_{name}")(self._handle, *converted))

    def set_planned_clocks(self, plan: Plan) -> None:
        spec = plan.spec
        # No working core is silent for longer than this while it has something to do.
        slowest = min(spec.input_rate, spec.output_rate)
        self.patience = 128 * (len(plan.stages) + 1) + 8 * math.ceil(
            plan.chain.least_clk_freq / slowest
        )
        self._start_up = 100 * self.patience + plan.cost.memory_bits
        if not self._dual_clock:
            # Only a trace shows this period, and time must not overflow at a very slow clock.
            self.set_clock("sys", round(_FEMTOSECONDS / max(spec.clk_freq, Fraction(10**6)) / 2))
            return
        # Periods in the exact ratio of the rates, the faster one near 10 ns.
        beats = plan.chain.beats
        up, down = (spec.ratio * beats.input / beats.output).as_integer_ratio()
        unit = max(1, 5_000_000 // min(up, down))
        self.set_clock("input", up * unit)
        self.set_clock("output", down * unit, first_edge=down * unit // 3)
        self.set_clock("sys", min(up, down) * unit * 17 // 10)

    def set_clock(self, domain: str, half_period: int, first_edge: int = 1) -> None:
        """Times are in femtoseconds, from now."""
        self._call("clock", _DOMAINS[domain], half_period, first_edge)

    def set_traffic(
        self, *, valid: float = 1, ready: float = 1, pace: float = 0, waits: bool = True
    ) -> None:
        """The odds of `valid` and `ready`, samples due a clock, and whether the source waits."""
        self._call("traffic", ctypes.byref(_Traffic(valid, ready, pace, waits)))

    @property
    def counts(self) -> Counts:
        counts = Counts()
        self._call("counts", ctypes.byref(counts))
        return counts

    def run(self, clocks: int, domain: str = "sys") -> None:
        self._call("run", _DOMAINS[domain], clocks)

    def reset(self, domain: str = "sys", clocks: int = 1) -> None:
        self._partial = self._partial[:0]
        self._call("reset", _DOMAINS[domain], 1)
        self.run(clocks, domain)
        self._call("reset", _DOMAINS[domain], 0)

    def wait_until_ready(self) -> None:
        for _ in range(self._start_up):
            self.run(1, "input")
            if self._call("sink_ready"):
                return
        raise CheckError("the gateware never became ready for its first sample")

    def queue(self, samples: np.ndarray) -> None:
        """These are offered as time passes."""
        values = np.ascontiguousarray(samples, dtype=np.int32).ravel()
        values = np.concatenate([self._partial, values]) if len(self._partial) else values
        whole = len(values) - len(values) % self._inputs
        block, self._partial = values[:whole].reshape(-1, self._inputs), values[whole:].copy()
        if self._inputs < self._lanes:
            block = np.pad(block, ((0, 0), (0, self._lanes - self._inputs)))
        self._call("feed", ctypes.c_void_p(block.ctypes.data), len(block))

    def schedule(self, arrivals: np.ndarray, requests: np.ndarray) -> None:
        """From now on, samples are offered and asked for only at these `counts.clocks`."""
        for domain, clocks in (("input", arrivals), ("output", requests)):
            times = np.ascontiguousarray(clocks, dtype=np.int64)
            self._call("time", _DOMAINS[domain], ctypes.c_void_p(times.ctypes.data), len(times))

    def run_until(self, clock: int) -> None:
        while (left := clock - self.counts.clocks) > 0:
            self.run(min(left, _CLOCKS_A_CALL), "input")

    def wait_until_listening(self) -> None:
        """For a plan that tracks. Its sample clocks stand still until they are scheduled."""
        self.schedule(np.zeros(0), np.zeros(0))
        self.run(16)
        for _ in range(self._start_up):
            if self.read("tracking_status") & Tracking.LISTENING:
                return
        raise CheckError("the gateware never became ready for its first sample")

    def feed(self, samples: np.ndarray) -> None:
        """Run until these, and all that were queued, have gone in."""
        self.queue(samples)
        while not self._call("until_fed", _CLOCKS_A_CALL):
            counts = self.counts
            if counts.clocks - counts.last_active > self._start_up:
                raise CheckError("the gateware stopped taking samples")

    def drain(self) -> None:
        """Run until nothing more comes out."""
        if not self._call("until_idle", self.patience, 16 * _CLOCKS_A_CALL):
            raise CheckError("the gateware keeps giving samples with no input")

    def take(self) -> np.ndarray:
        """What has come out since the last call."""
        samples = np.empty((self.counts.produced, self._lanes), dtype=np.int32)
        self._call("take", ctypes.c_void_p(samples.ctypes.data))
        return samples[:, : self._outputs].reshape(-1, self._output_lanes)

    def read(self, register: str) -> int:
        return self._call("access", self.registers[register], 0, 0)

    def write(self, register: str, value: int) -> None:
        self._call("access", self.registers[register], 1, int(value))

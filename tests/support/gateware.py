import numpy as np

from litesrc.soc.standalone import BenchTop, Design, csr_bank, fresh_names, to_verilog
from litesrc.software.stages.tapped.model import PolyphaseModel
from litesrc.targets.verilator.stream_bench import StreamBench

CLEAR, COMMIT, DISCARD = 1, 2, 4
PENDING, REJECTED, CLIPPED, OVERFLOW, UNDERFLOW, SETTLED = 1, 2, 4, 8, 16, 32


class ModuleBench(StreamBench):
    """Any module with a core's streams. `build` is given the top module, and returns the core."""

    def __init__(self, build):
        with fresh_names():
            top = BenchTop({"sys"})
            self.core = core = build(top)
            top.add_streams(core.sink, core.input_format, core.source, core.output_format)
            top._port("irq")
            address, write = top._port("csr_address", 10), top._port("csr_write")
            written, read = (top._port(f"csr_{way}_data", 32) for way in ("write", "read"))
            csrs = core.get_csrs()
            if csrs:
                top.bank, csrs = csr_bank(core)
                bus = top.bank.bus
                top.comb += bus.adr.eq(address), bus.we.eq(write), bus.dat_w.eq(written)
                top.comb += read.eq(bus.dat_r)
            registers = {csr.name: index for index, csr in enumerate(csrs)}
            design = Design(to_verilog(top, top.ports), registers, {}, core.latency)
        self._open(design, (core.input_format.lanes, core.output_format.lanes), False, None, 0)
        self.patience = self._start_up = 2000

    def convert(self, samples):
        return stream(self, samples)


def longest_wait(bench, samples):
    """The most clocks from an input to the next output, if each input finds the core idle."""
    waits = []
    bench.wait_until_ready()
    bench.run(bench.patience)
    for pause, sample in zip(np.random.default_rng(0).integers(8, size=999), samples, strict=False):
        bench.run(int(pause))
        bench.feed(sample)
        taken = bench.counts.clocks
        while not bench.counts.produced and bench.counts.clocks < taken + 2 * bench.latency:
            bench.run(1)
        waits += [bench.counts.clocks - taken] * bool(bench.counts.produced)
        bench.drain()
        bench.take()
    return max(waits)


def stream(bench, samples):
    bench.feed(samples)
    bench.drain()
    return bench.take()


def settle(bench):
    for _ in range(100_000):
        if not bench.read("status") & PENDING:
            return
    raise AssertionError("still pending")


def control(bench, bits):
    bench.write("control", bits)
    settle(bench)


def from_clear(bench):
    def convert(samples):
        control(bench, CLEAR)
        return stream(bench, samples)

    return convert


def load_table(bench, number, words):
    bench.write("table", number)
    for word in words:
        bench.write("data0", int(word) & 0xFFFFFFFF)


def load_tables(bench, stage, table, advances):
    """A resampler's, as docs/reference/registers.md says."""
    rows = table.reshape(len(table), stage.macs, stage.taps_per_mac).transpose(0, 2, 1)
    load_table(bench, 2, rows.ravel())
    places = np.arange(len(advances)) * stage.taps_per_mac << 1 << stage.advance_width
    load_table(bench, 3, np.asarray(advances, dtype=np.int64) | places * stage.mirrored)


def load_image(bench, image):
    for name, value in image.numbers.items():
        bench.write(name, value)
    for number, words in image.tables.items():
        load_table(bench, number, words)


def random_tables(stage, rng, phases=None):
    most = stage.max_rows // stage.taps_per_mac if stage.mirrored else stage.up
    phases = phases or int(rng.integers(1, min(most, 12) + 1))
    limit = 1 << (stage.coefficient_width - 1)
    table = rng.integers(-limit, limit, (phases, stage.macs * stage.taps_per_mac)) >> int(
        rng.integers(6)
    )
    advances = rng.integers(0, 1 << stage.advance_width, phases)
    advances[-1] = max(1, advances[-1])
    return table, advances


def model_of(stage, table, advances):
    return PolyphaseModel(
        np.asarray(table),
        np.asarray(advances),
        lanes=stage.lanes,
        input_width=stage.input_width,
        output_width=stage.output_width,
        shift=stage.shift,
    )


def told_the_switches(modes, switches, samples):
    """The model's stream. `switches` are the numbers of each new mode's first output."""
    outputs, start, model = [], 0, None
    for mode, count in zip(modes, [*np.diff([0, *switches]), None], strict=True):
        model, before = mode.model(), model
        if before:
            model.follow(before)
        inputs = len(samples) - start if count is None else int(count) / mode.spec.ratio
        assert inputs % 1 == 0 and (count is None or inputs % mode.chain.period == 0)
        outputs.append(model.process(samples[start : start + int(inputs)]))
        start += int(inputs)
    return np.concatenate(outputs)

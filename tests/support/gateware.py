import numpy as np

from litesrc.software.stages.tapped.model import PolyphaseModel

CLEAR, COMMIT, DISCARD = 1, 2, 4
PENDING, REJECTED, CLIPPED, OVERFLOW, UNDERFLOW, SETTLED = 1, 2, 4, 8, 16, 32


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
    """A resampler's, as docs/registers.md says."""
    rows = table.reshape(len(table), stage.macs, stage.taps_per_mac).transpose(0, 2, 1)
    load_table(bench, 2, rows.ravel())
    load_table(bench, 3, advances)


def load_image(bench, image):
    for name, value in image.numbers.items():
        bench.write(name, value)
    for number, words in image.tables.items():
        load_table(bench, number, words)


def random_tables(stage, rng, phases=None):
    phases = phases or int(rng.integers(1, min(stage.up, 12) + 1))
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

"""Changing the mode of a running converter."""

import math
from itertools import product

import numpy as np
import pytest

from litesrc.software import Driver
from litesrc.software.plan.registers import Image
from litesrc.targets.verilator.bench_bus import BenchBus
from litesrc.targets.verilator.stream_bench import StreamBench
from support.gateware import (
    CLEAR,
    COMMIT,
    PENDING,
    REJECTED,
    SETTLED,
    control,
    from_clear,
    load_image,
    load_table,
    stream,
    told_the_switches,
)
from support.plans import noise, planned


def with_modes(first, second, modes, **keys):
    return planned(first, second, modes=modes, clk_freq="48M", attenuation=50, **keys)


SHAPES = {
    "resampler": lambda: with_modes("48M", "32M", "output_rate=36M, output_rate=20M", iq=True),
    "down-converter": lambda: with_modes(
        "48M",
        "2M",
        "output_rate=4M center=-7M, output_rate=12M, output_rate=2M passband=500k",
        stages="cic 6, fir",
        iq=True,
        center="3M",
    ),
    "halfbands": lambda: with_modes(
        "48M", "6M", "output_rate=12M, output_rate=24M, output_rate=48M", structure="halfband"
    ),
    "halfbands, up": lambda: with_modes("6M", "48M", "input_rate=24M", structure="halfband"),
    "up-converter": lambda: with_modes(
        "2M", "48M", "input_rate=3M center=1M, input_rate=8M", stages="fir 4, cic", iq=True
    ),
    "fractional": lambda: with_modes(
        "48M", "3.2M", "output_rate=4.5M, output_rate=8M", stages="fir 2, resampler, halfband"
    ),
    "farrow": lambda: with_modes(
        "48M",
        "12M",
        "output_rate=16M passband=9.6M:14.4M, output_rate=6M passband=6.6M:8.4M",
        structure="farrow",
        upright=True,
    ),
    "farrow, up": lambda: with_modes(
        "8M", "48M", "input_rate=24M passband=14.4M:24M, input_rate=16M", structure="farrow"
    ),
    "frequency sampling": lambda: with_modes(
        "48M", "3M", "passband=100k stopband=1.9M", structure="frequency-sampling", passband="400k"
    ),
    "ifir": lambda: with_modes(
        "48M", "12M", "output_rate=24M", structure="ifir", passband="1M", stopband="2M"
    ),
    "a range": lambda: with_modes(
        "48M",
        "1M",
        "decimation=1, decimation=2, decimation=5, decimation=37, decimation=23",
        decimation="1:48",
        stages="cic 6, resampler 2, fir 4",
        iq=True,
    ),
    "two resamplers": lambda: with_modes(
        "48M", "9M", "output_rate=6M, output_rate=8M", stages="resampler 4/3, resampler"
    ),
    "a CIC on one adder": lambda: with_modes(
        "48M", "150k", "output_rate=300k", stages="cic 16 min_ratio=16, cic, fir 4"
    ),
    "packed rows": lambda: with_modes("48M", "1.2M", "output_rate=900k", stages="cic 8, resampler"),
}
ON_ONE_CLOCK = {
    "mirrored": lambda: with_modes("4.41M", "4.8M", "input_rate=4.35M", stages="resampler"),
}


@pytest.fixture(scope="module", params=SHAPES)
def plan(request):
    return SHAPES[request.param]()


@pytest.mark.parametrize(
    ("shape", "dual_clock"), [*product(SHAPES, [False, True]), *product(ON_ONE_CLOCK, [False])]
)
def test_commits_at_random_times_give_the_models_stream(shape, dual_clock):
    plan, rng = (SHAPES | ON_ONE_CLOCK)[shape](), np.random.default_rng(7)
    images = [Image.of(mode) for mode in plan.modes]
    modes, switches, blocks = [plan], [], []
    with StreamBench(plan, dual_clock=dual_clock) as bench:
        for number in range(1000 if shape in ("resampler", "down-converter") else 150):
            bench.set_traffic(valid=rng.choice([0.3, 0.9, 1]), ready=rng.choice([0.1, 0.6, 1]))
            chosen = rng.integers(len(images))
            for step in ("load", "commit"):
                while bench.counts.waiting < 3000:
                    blocks.append(noise(plan, 3000, seed=len(blocks), level=0.6))
                    bench.queue(blocks[-1])
                if step == "load":
                    load_image(bench, images[chosen])
            bench.run(int(rng.integers(100)))
            control(bench, COMMIT)
            bench.run(40)  # for the count to cross the clocks
            assert not bench.read("status") & REJECTED, number
            modes.append(plan.modes[chosen])
            switches.append(bench.read("switched"))
        bench.set_traffic()
        output = stream(bench, blocks[0][:0])
        samples = np.concatenate(blocks)
        assert (bench.read("samples_in"), bench.read("samples_out")) == (len(samples), len(output))
    assert np.array_equal(output, told_the_switches(modes, switches, samples))


@pytest.mark.parametrize("dual_clock", [False, True], ids=["one clock", "two clocks"])
def test_the_marked_sample_owes_nothing_to_the_mode_before(plan, dual_clock):
    rng = np.random.default_rng(1)
    with StreamBench(plan, dual_clock=dual_clock) as bench:
        for earlier, later in [(0, 1), (1, 0), (-1, 1), (0, -1)]:
            old, new = plan.modes[earlier], plan.modes[later]
            load_image(bench, Image.of(old))
            control(bench, COMMIT | CLEAR)
            load_image(bench, Image.of(new))
            # Loud, and then silent from well before the change.
            period = old.chain.period
            loud = noise(plan, 20 * period * math.ceil(20 / period), int(rng.integers(99)), 0.5)
            start, marks = bench.counts.given, bench.counts.marked
            before = len(stream(bench, loud))
            bench.write("control", COMMIT)
            assert bench.read("status") & (PENDING | SETTLED) == PENDING
            count = 3 * period + math.ceil((new.chain.settling + 50) / new.spec.ratio)
            after = stream(bench, np.zeros((count, plan.spec.lanes), dtype=int))
            marked = bench.counts.last_marked - start
            assert marked == bench.read("switched") + new.chain.settling
            assert 1 <= bench.counts.marked - marks <= 2
            assert bench.read("status") & (PENDING | SETTLED) == SETTLED
            assert np.abs(after[marked - before :]).max() <= 2  # a pruned CIC's noise


def test_loading_and_committing_stall_the_stream_for_no_clock(plan):
    fastest = max(plan.modes, key=lambda mode: mode.spec.input_rate)
    pace = float(min(mode.spec.input_rate for mode in plan.modes) / fastest.spec.clk_freq)
    with StreamBench(plan) as bench:
        bench.wait_until_ready()
        bench.set_traffic(pace=pace, waits=False)
        bench.queue(noise(plan, 100_000))
        for mode in 3 * plan.modes[::-1]:
            load_image(bench, Image.of(mode))
            control(bench, COMMIT)
        assert bench.counts.waiting
        assert bench.counts.refused == bench.read("overflow") == 0


def test_no_values_in_the_registers_hang_it_and_a_retune_recovers(plan):
    rng, samples = np.random.default_rng(2), noise(plan, 700, level=0.5)
    with StreamBench(plan) as bench:
        driver, names = Driver(BenchBus(bench)), list(bench.registers)
        for attempt in range(60):
            bench.queue(noise(plan, 200))
            # Whole tables with wild numbers get past the checks that wild tables would fail.
            image = Image.of(plan.modes[attempt % len(plan.modes)])
            load_image(bench, image)
            for name in rng.choice(names if attempt % 2 else list(image.numbers), 4):
                bench.write(name, int(rng.integers(1 << int(rng.choice([1, 3, 6, 32])))))
            if attempt % 3 == 0:
                load_table(
                    bench, int(rng.integers(12)), rng.integers(1 << 32, size=rng.integers(40))
                )
            bench.write("control", COMMIT)
            bench.feed(samples[:100])

            mode = driver.retune(plan.modes[int(rng.integers(len(plan.modes)))], clear=True)
            bench.take()
            assert np.array_equal(stream(bench, samples), mode.model().process(samples)), attempt


def test_a_fault_raises_its_interrupt_until_it_is_acknowledged():
    plan = SHAPES["resampler"]()
    loud, clipped, overflow = np.tile([[32767] * 2] * 20 + [[-32768] * 2] * 20, (3, 1)), 1, 2
    with StreamBench(plan) as bench:
        bench.write("ev_enable", clipped | overflow)
        from_clear(bench)(noise(plan, 200, level=0.2))
        assert (bench.counts.interrupt, bench.read("ev_pending")) == (0, 0)
        for _ in range(2):
            stream(bench, loud)
            assert (bench.counts.interrupt, bench.read("ev_pending")) == (1, clipped)
            bench.write("ev_pending", clipped)
            assert bench.counts.interrupt == 0
        bench.set_traffic(ready=0, waits=False)
        bench.feed(noise(plan, 200, level=0))
        assert (bench.counts.interrupt, bench.read("ev_pending") & overflow) == (1, overflow)

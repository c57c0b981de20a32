"""Converters between independent clocks."""

import numpy as np
import pytest
from hypothesis import Phase, given, settings
from hypothesis import strategies as st
from litex.build.sim import SimPlatform
from litex.soc.integration.soc_core import SoCMini

from litesrc.soc import add_converter
from litesrc.software import Driver, InputError
from litesrc.software.base.errors import CheckError
from litesrc.software.simulation.clocks import Clocks, Flaws
from litesrc.software.simulation.tracking import TrackedModel
from litesrc.targets.verilator.bench_bus import BenchBus
from litesrc.targets.verilator.engine import TimedBench
from litesrc.targets.verilator.stream_bench import StreamBench
from support.plans import example, noise, planned
from support.tracking import distortion, heard, worst_spur

QUICK = {"tracking": 500, "attenuation": 60, "clk_freq": "4M"}
SHAPES = {
    "alone": lambda: planned("441k", "480k", modes="input_rate=520k", **QUICK),
    "fixed, an input on most clocks": lambda: planned(
        "3.8M", "3M", fixed=True, iq=True, **QUICK | {"tracking": 10_000, "attenuation": 40}
    ),
    "after a decimator": lambda: planned(
        "3.072M", "44.1k", data_width=1, stages="cic 16, halfband, polynomial", **QUICK
    ),
    "before an interpolator": lambda: planned(
        "44.1k", "768k", stages="polynomial, halfband, cic 8", **QUICK
    ),
}


def small():
    return SHAPES["alone"]()


def seconds(plan, duration):
    return int(duration * plan.spec.input_rate)


@pytest.mark.parametrize("shape", SHAPES)
def test_the_gateware_follows_its_model_and_measures_the_ratio(shape):
    plan = SHAPES[shape]()
    drift, count = -0.9 * plan.spec.tracking, seconds(plan, 0.04)
    clocks = Clocks(
        plan.spec, Flaws(drift=drift, jitter=0.01 / max(plan.chain.rates) * (count < 1e5))
    )
    with StreamBench(plan) as bench:
        gateware, model = TimedBench(bench), TrackedModel(plan)
        for seed in range(3):
            given = noise(plan, count, seed), *clocks.edges(count)
            assert np.array_equal(gateware.process(*given), expected := model.process(*given))
        gateware.offer(noise(plan, count), *clocks.edges(count))
        assert expected.any()
        assert model.muted < 0.035 * plan.spec.output_rate
        assert (bench.counts.marked, bench.counts.last_marked) == (1, model.muted)
        status = Driver(BenchBus(bench)).status()
    assert (status["locked"], status["losses"], status["overflow"], status["underflow"]) == (
        1,
        0,
        0,
        0,
    )
    assert status["drift"] == pytest.approx(drift, abs=3)


def test_audio_locks_in_25_ms_and_is_120_db_clean_within_a_second():
    plan = example("asrc")
    clocks, count = Clocks(plan.spec, Flaws(drift=490, wander=10, jitter=2e-8)), seconds(plan, 0.7)
    given = heard(clocks, 1000, 0, count), *clocks.edges(count)
    with StreamBench(plan) as bench:
        output = TimedBench(bench).process(*given)
    assert np.array_equal(output, TrackedModel(plan).process(*given))
    assert 0 < np.argmax(output[:, 0] != 0) < 0.025 * 48_000
    assert distortion(plan.spec, output[-8192:], 1000) <= -120


@settings(max_examples=6, phases=[Phase.generate])
@given(st.floats(-480, 480), st.floats(0, 20), st.floats(0, 5e-8), st.integers(0, 99))
def test_the_loop_narrows_until_jitter_is_lost_in_the_noise(drift, wander, jitter, seed):
    plan = example("asrc")
    clocks, count = Clocks(plan.spec, Flaws(drift, wander, jitter=jitter, seed=seed)), 44_100
    output = TrackedModel(plan).process(heard(clocks, 1000, 0, count), *clocks.edges(count))
    assert distortion(plan.spec, output[-8192:], 1000) <= -130
    if jitter > 1e-8:
        assert distortion(plan.spec, output[1100:][:4096], 1000) > -130


def test_in_spec_rises_within_100_ms_and_the_top_of_the_band_then_keeps_the_promise():
    plan = example("asrc")
    clocks, count = Clocks(plan.spec, Flaws(drift=490, jitter=2e-8)), seconds(plan, 0.27)
    with StreamBench(plan) as bench:
        TimedBench(bench).offer(heard(clocks, 19_999, 0, count), *clocks.edges(count))
        for clock, flags in ((4_000_000, 3), (4_300_000, 7)):
            bench.run_until(clock)
            assert bench.read("tracking_status") == flags
        bench.take()
        bench.run_until(12_600_000)
        assert worst_spur(plan.spec, bench.take()[:8192], 19_999) <= -130


class Wire:
    """Two steady clocks, either of which can stop or change its rate."""

    def __init__(self, plan, bench):
        self.plan, self.bench, self.gateware = plan, bench, TimedBench(bench)
        self.driver, self.status = Driver(BenchBus(bench)), None

    def run(self, duration, inputs=441_000, outputs=480_000):
        """The status is read near the end."""
        bench, clock = self.bench, float(self.plan.spec.clk_freq)
        start, end = self.gateware.cycles, bench.counts.clocks + int(duration * clock)
        times = [np.arange(int(duration * rate)) / max(rate, 1) for rate in (inputs, outputs)]
        tone = np.rint(20_000 * np.sin(2 * np.pi * 10_000 * times[0]))
        self.gateware.offer(tone, *((start + clock * each).astype(int) for each in times))
        bench.run_until(end - 10_000)
        self.status = self.driver.status()
        bench.run_until(end)
        return bench.take()

    def assert_relocks(self, losses, **rates):
        output = self.run(0.06, **rates)
        assert distortion(self.plan.spec, output[-8192:], 10_000, 500) < -60
        assert (self.status["locked"], self.status["losses"]) == (True, losses)


@pytest.mark.parametrize(
    "fault",
    [{"inputs": 0}, {"outputs": 0}, {"inputs": 480_000}, {"outputs": 470_000}, {"outputs": 4e6}],
    ids=str,
)
def test_a_clock_that_stops_or_jumps_mutes_it_until_it_relocks(fault):
    with StreamBench(small()) as bench:
        wire = Wire(small(), bench)
        wire.assert_relocks(losses=0)
        output = wire.run(0.05, **fault)
        status = wire.status
        assert not output[2000:].any()
        assert (status["locked"], status["measured_ratio"], status["losses"]) == (False, None, 1)
        assert status["underflow"] >= 0.8 * len(output)
        wire.assert_relocks(losses=1)
        assert bench.counts.marked == 2


def test_clocks_that_are_far_apart_never_lock():
    plan, count = small(), seconds(small(), 0.1)
    given = noise(plan, count), *Clocks(plan.spec, Flaws(drift=3000)).edges(count)
    with StreamBench(plan) as bench:
        assert not TimedBench(bench).process(*given).any()
    with pytest.raises(CheckError, match="too far apart"):
        TrackedModel(plan).process(*given)


def steady(start):
    """10 ms more of mode 0's clocks."""
    return np.zeros(4410), *(start + np.arange(n) * 40_000 // n for n in (4410, 4800))


def test_another_mode_mutes_it_and_locks_to_the_new_rate():
    with StreamBench(small()) as bench:
        wire = Wire(small(), bench)
        wire.assert_relocks(losses=0)
        wire.gateware.offer(*steady(wire.gateware.cycles))
        wire.driver.retune(small().modes[1])
        assert wire.driver.status()["losses"] == 1
        bench.run_until(bench.counts.clocks + 40_000)
        wire.assert_relocks(losses=1, inputs=520_100)
        assert wire.status["drift"] == pytest.approx(1e8 / 520_000, abs=5)


def test_each_side_may_be_in_a_clock_domain_of_its_own():
    plan, count = small(), seconds(small(), 0.07)
    clocks = Clocks(plan.spec, Flaws(drift=300))
    with StreamBench(plan, dual_clock=True) as bench:
        for domain, rate in [("sys", 4e6), ("input", clocks.input_rate), ("output", 480e3)]:
            bench.set_clock(domain, round(5e14 / rate))
        bench.set_traffic(waits=False)
        bench.feed(heard(clocks, 10_000, 0, count))
        output, status = bench.take(), Driver(BenchBus(bench)).status()
    assert distortion(plan.spec, output[-8192:], 10_000, 500) < -60
    assert status["losses"] <= 1  # The inputs end while the status is read.


def test_the_arithmetic_is_held_to_the_socs_clock():
    soc = SoCMini(SimPlatform("sim", []), clk_freq=int(10e6))
    with pytest.raises(InputError, match="needs a clock of"):
        add_converter(soc, "src", example("asrc"), input_domain="adc", output_domain="dac")

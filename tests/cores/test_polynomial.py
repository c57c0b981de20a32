"""The resampler for any ratio, in Verilator."""

import math
import re
from fractions import Fraction

import numpy as np
import pytest

from litesrc.software import Driver, InputError
from litesrc.software.dsp.spectra import thd_and_noise
from litesrc.software.stages.polynomial.phase import ExactPhase, SteeredPhase
from litesrc.targets.verilator.bench_bus import BenchBus
from litesrc.targets.verilator.stream_bench import StreamBench
from support import promise
from support.designs import generated
from support.gateware import COMMIT, REJECTED, control, from_clear, load_table, stream
from support.plans import example, noise, polynomial


@pytest.mark.parametrize("mode", [0, 1])
def test_audio_has_spurs_and_noise_130_db_down_either_way(mode):
    built = example("studio")
    with StreamBench(built) as bench:
        plan = Driver(BenchBus(bench)).retune(built.modes[mode], clear=True)
        spec, convert = plan.spec, from_clear(bench)
        for hertz in (997, 19_993.1, *[23_981.3] * mode):
            samples = promise.tone(spec, hertz, 2400)
            output = convert(samples)
            assert np.array_equal(output, plan.model().process(samples))
            promise.assert_tone(plan, lambda _, output=output: output, hertz, 2048)
            if hertz < 20_000:
                assert thd_and_noise(output[100:, 0], hertz / float(spec.output_rate)) <= -130


def test_two_rates_with_no_common_factor_keep_100_db():
    plan = example("any_ratio")
    with StreamBench(plan) as bench:
        promise.assert_kept(plan, from_clear(bench), tones=8, outputs=4096)


def test_eight_channels_share_one_table():
    one, eight = (polynomial("44.1k", "48k", data_width=24, channels=n) for n in (1, 8))
    assert eight.stages[0].memories()[1] == one.stages[0].memories()[1]
    assert eight.cost.multipliers == one.cost.multipliers == 2
    samples = noise(eight, 100)
    with StreamBench(eight) as bench:
        assert np.array_equal(stream(bench, samples), eight.model().process(samples))


def switching(before, after, samples, at):
    """The outputs, if number `at` is the first with the new ratio and kernel."""
    old, new = (ExactPhase(plan.stages[0].ratio) for plan in (before, after))
    places = old.places_before(len(samples) << 32)
    new.place = int(places[at])
    steps = np.diff([*places[:at], *new.places_before(len(samples) << 32), new.place])
    outputs = []
    for plan in (before, after):
        pace = SteeredPhase()
        pace.give(steps)
        outputs.append(plan.stages[0].model(pace).process(samples))
    return np.concatenate([outputs[0][:at], outputs[1][at:]])


def test_a_new_mode_takes_over_at_one_output_and_keeps_the_phase():
    built = polynomial("6M", 4_400_003, attenuation=60, modes="output_rate=7100001")
    samples = noise(built, 6000)
    with StreamBench(built) as bench:
        bench.set_traffic(valid=0.7, ready=0.7)
        bench.queue(samples)
        plan = Driver(BenchBus(bench)).retune(built.modes[1])
        output, at = stream(bench, samples[:0]), bench.read("switched")
    assert 10 < at < len(output) - 100
    assert np.array_equal(output, switching(built, plan, samples, at))


def test_the_ratio_is_trimmed_without_its_table():
    plan = example("any_ratio")
    samples, rate = noise(plan, 20_000), Fraction("7368421.25")
    stage = plan.stages[0].loaded(plan.stages[0], rate / 10_000_019)
    trimmed = type(plan)(plan.spec.replace(output_rate=rate), (stage,))
    with StreamBench(plan) as bench:
        driver = Driver(BenchBus(bench))
        bench.queue(samples)
        driver.trim(rate)
        output, at = stream(bench, samples[:0]), bench.read("switched")
        assert 10 < at < len(output) - 100
        assert np.array_equal(output, switching(plan, trimmed, samples, at))
        status = driver.status()
        assert (status["output_rate"], status["delay"]) == (float(rate), float(trimmed.delay))

        # Small steps add up. Beyond what the filter allows for, it is designed again.
        for hertz, designed in [(7_371_000, 7_368_421), (7_374_000, None)]:
            driver.clear()
            driver.trim(hertz)
            assert driver.loaded().trimmed_from == (designed and Fraction(designed, 10_000_019))
            assert len(stream(bench, samples)) == math.ceil(Fraction(20_000 * hertz, 10_000_019))


def test_only_a_polynomial_stage_can_be_trimmed():
    with StreamBench(example("fm")) as bench, pytest.raises(InputError, match="no ratio to trim"):
        Driver(BenchBus(bench)).trim("51.3M")


def test_half_a_table_and_a_step_of_nothing_are_rejected():
    plan = example("any_ratio")
    samples, words = noise(plan, 500), plan.stages[0].preset.tables["coefficients"]
    with StreamBench(plan) as bench:
        load_table(bench, 2, words[:-1].ravel())
        control(bench, COMMIT)
        assert bench.read("status") & REJECTED
        for name in ("pace_whole", "pace_fraction"):
            bench.write(name, 0)
        control(bench, COMMIT)
        assert bench.read("status") & REJECTED
        assert np.array_equal(stream(bench, samples), plan.model().process(samples))


def test_with_two_clocks_its_table_is_written_in_sys():
    plan = polynomial(10_000_019, "7M", attenuation=40, family="generic", clk_freq=10_000_019)
    verilog = generated(plan, dual_clock=True).files["top.v"]
    writers = re.findall(r"posedge (\w+)\) begin\s+if \(.*\)\s+ram\w*\[\w+\] <=", verilog)
    # The mode descriptor and the coefficients; then the FIFO after the Horner evaluator.
    assert sorted(writers) == ["input_clk", "sys_clk", "sys_clk"]

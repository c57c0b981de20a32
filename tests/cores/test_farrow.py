"""Johansson's 54 modes on one build, switched over the bus and measured on its samples."""

import numpy as np
import pytest

from litesrc.software import Driver, design_plan
from litesrc.software.plan.registers import Image
from litesrc.targets.verilator.bench_bus import BenchBus
from litesrc.targets.verilator.stream_bench import StreamBench
from support import promise
from support.gateware import COMMIT, REJECTED, control, load_image, stream
from support.plans import example, noise

BUILDS = {
    "down, 43 dB": lambda: example("farrow"),
    "up, 43 dB": lambda: example("farrow_up"),
    "down, 80 dB": lambda: example("farrow_80db"),
    "up, 80 dB": lambda: design_plan(example("farrow_up").spec.replace(attenuation=80)),
}


@pytest.mark.parametrize("name", BUILDS)
def test_every_mode_keeps_the_promise_on_one_build(name):
    plan = BUILDS[name]()
    assert len(plan.modes) == 54 and f"{plan.spec.attenuation:g} dB" in name
    with StreamBench(plan) as bench:
        driver = Driver(BenchBus(bench))
        for mode in plan.modes:
            driver.retune(mode, clear=True)
            model = mode.model()

            def convert(samples, model=model):
                output = stream(bench, samples)
                assert np.array_equal(output, model.process(samples))
                return output

            promise.assert_kept(mode, convert, tones=3, outputs=512)


def test_a_mode_writes_only_the_ratio_and_the_two_sets_of_multipliers():
    mode = example("farrow").modes[-1]
    image = Image.of(mode)
    assert set(image.numbers) == {"chain_settling", "stage0_ratio"}
    assert [len(image.tables[number]) for number in sorted(image.tables)[1:]] == [10 * 3, 10]


def test_tables_that_do_not_match_the_ratio_are_rejected():
    plan = example("farrow")
    samples = noise(plan, 500)
    with StreamBench(plan) as bench:
        load_image(bench, Image.of(plan.modes[-1]))
        bench.write("stage0_ratio", 9)
        control(bench, COMMIT)
        assert bench.read("status") & REJECTED
        assert np.array_equal(stream(bench, samples), plan.model().process(samples))


@pytest.mark.parametrize("name", ["farrow", "farrow_up"])
def test_the_worst_input_saturates_nothing_inside(name):
    for mode in example(name).modes[::5]:
        (stage,) = mode.stages
        phases = [stage.kernel[phase :: stage.up][::-1] for phase in range(stage.up)]
        samples = np.concatenate([32767 * np.sign(taps).astype(int) for taps in 2 * phases])
        samples = np.concatenate([samples, noise(mode, 3000)[:, 0] >> 15 | 1]).clip(-1, 1) * 32767
        stuffed = np.kron(samples, np.arange(stage.up) == 0)
        exact = np.convolve(stuffed, stage.kernel)[: len(stuffed) : stage.down]
        assert np.abs(mode.model().process(samples) - exact.clip(-32768, 32767)).max() < 4

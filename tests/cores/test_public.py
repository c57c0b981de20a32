"""The public cores, as a LiteX user has them: no plan, and no other object."""

import re
import runpy
import subprocess
import sys
from fractions import Fraction

import numpy as np
import pytest
from migen import If, Signal, run_simulation
from scipy import signal

from litesrc import cores
from litesrc.cores import (
    ArbitraryResampler,
    CICDecimator,
    CICInterpolator,
    FIRDecimator,
    FIRInterpolator,
    HalfbandDecimator,
    HalfbandInterpolator,
    Mixer,
    Resampler,
)
from litesrc.cores.stream.formats import Format
from litesrc.software import InputError
from litesrc.software.dsp.spectra import measure_tone
from support.gateware import REJECTED, ModuleBench, longest_wait, settle
from support.plans import EXAMPLES, ROOT

LOWPASS, LOPSIDED = signal.firwin(21, 0.3), signal.minimum_phase(signal.firwin(31, 0.3))
HALFBAND = signal.remez(15, [0, 0.15, 0.35, 0.5], [1, 0], fs=1)
SLOW = {"clocks_per_sample": 12}

CASES = {
    "cic down": (CICDecimator, {"ratio": 4, "order": 3}),
    "cic down, uneven": (CICDecimator, {"ratio": 5, "order": 4, "iq": True, "output_width": 20}),
    "cic up": (CICInterpolator, {"ratio": 3, "order": 4, "differential_delay": 2}),
    "fir down": (FIRDecimator, {"taps": LOWPASS, "ratio": 3}),
    "fir down, lopsided": (FIRDecimator, {"taps": LOPSIDED, "iq": True, "clocks_per_sample": 4}),
    "fir up, wide": (FIRInterpolator, {"taps": 3 * LOWPASS, "ratio": 3, "data_width": 24} | SLOW),
    "halfband down": (HalfbandDecimator, {"taps": HALFBAND, "data_width": 12, "channels": 2}),
    "halfband up": (HalfbandInterpolator, {"iq": True} | SLOW),
    "resampler": (Resampler, {"up": 3, "down": 5, "taps": 3 * LOWPASS}),
    "any ratio": (ArbitraryResampler, {"ratio": 1.2345, "attenuation": 40, "iq": True} | SLOW),
    "mixer": (Mixer, {"frequency": -0.123, "data_width": 10, "channels": 2} | SLOW),
}
# What it is built with, and what is then retuned.
RETUNINGS = {
    "cic": (CICDecimator, {"ratio": 8, "max_ratio": 20}, {"ratio": 13}),
    "fir": (FIRDecimator, {"taps": LOWPASS, "max_ratio": 4} | SLOW, {"taps": None, "ratio": 1}),
    "fir, chained": (FIRInterpolator, {"family": "ecp5"}, {"taps": [1, 3, 3, 1]}),
    "halfband": (HalfbandDecimator, {"family": "ice40"} | SLOW, {"taps": HALFBAND}),
    "resampler": (Resampler, {"up": 5, "down": 7} | SLOW, {"up": 3, "down": 4}),
    "any ratio": (ArbitraryResampler, {"ratio": 0.9, "attenuation": 40} | SLOW, {"ratio": 1.1}),
    "mixer": (Mixer, {"data_width": 12}, {"frequency": 0.01}),
}


def noise(core, count):
    top = 1 << core.input_format.width - 1
    return np.random.default_rng(0).integers(-top, top, (count, core.input_format.lanes))


def in_verilator(make, **keywords):
    def build(top):
        top.core = make(**keywords)
        return top.core

    return ModuleBench(build)


def in_migen(core, samples, count, writes=()):
    """The first `count` outputs, with stalls on both sides, after some writes to its CSRs."""
    rng, outputs, into, out_of = np.random.default_rng(1), [], core.input_format, core.output_format
    csrs = {csr.name: csr for csr in core.get_csrs()}

    def send():
        for name, value in writes:
            yield from csrs[name].write(value)
            yield
        yield from [None] * 20 * bool(writes)
        for sample in samples.tolist():
            for lane, value in zip(into.split(core.sink), sample, strict=True):
                yield lane.eq(value)
            yield core.sink.valid.eq(1)
            yield
            while not (yield core.sink.ready):
                yield
            yield core.sink.valid.eq(0)
            yield from [None] * int(rng.integers(2))

    def receive():
        for _ in range(5000):
            yield core.source.ready.eq(int(rng.random() < 0.7))
            yield
            if (yield core.source.valid) and (yield core.source.ready):
                outputs.append((yield out_of.split(core.source)))
            if len(outputs) == count:
                return
        raise AssertionError(f"only {len(outputs)} of {count} outputs came")

    run_simulation(core, [send(), receive()])
    half = 1 << out_of.width - 1
    return (np.array(outputs) ^ half) - half


@pytest.mark.parametrize("case", CASES)
def test_the_verilog_is_the_model_at_the_stated_rate_and_latency(case):
    make, keywords = CASES[case]
    with in_verilator(make, **keywords) as bench:
        core, samples = bench.core, noise(bench.core, 2000)
        expected = core.model().process(samples)
        for valid, ready in [(1, 1), (0.6, 0.6), (0.9, 0.05)]:
            bench.set_traffic(valid=valid, ready=ready)
            assert np.array_equal(bench.convert(samples), expected), (valid, ready)
            bench.reset()

        bench.wait_until_ready()
        refused, rise = bench.counts.refused, max(1, len(expected) / len(samples))
        bench.set_traffic(pace=1 / rise / keywords.get("clocks_per_sample", 1), waits=False)
        assert np.array_equal(bench.convert(samples), expected)
        assert bench.counts.refused == refused

        bench.reset()
        bench.set_traffic()
        assert longest_wait(bench, samples[:30]) == core.latency


@pytest.mark.parametrize("case", CASES)
def test_migens_simulator_gives_the_models_samples(case):
    make, keywords = CASES[case]
    core = make(**keywords)
    samples = noise(core, 12 if "clocks_per_sample" in keywords else 40)
    expected = core.model().process(samples)
    assert np.array_equal(in_migen(core, samples, len(expected)), expected)


@pytest.mark.parametrize("case", RETUNINGS)
def test_its_registers_retune_it(case):
    make, keywords, changes = RETUNINGS[case]
    with in_verilator(make, with_csr=True, **keywords) as bench:
        core, samples = bench.core, noise(bench.core, 600)
        before, after = (core.model(**each).process(samples) for each in ({}, changes))
        assert not np.array_equal(before, after)
        bench.set_traffic(valid=0.7, ready=0.7)
        assert np.array_equal(bench.convert(samples), before)
        for wanted, expected in ((changes, after), ({}, before)):
            for name, value in core.writes(clear=True, **wanted):
                bench.write(name, value)
            settle(bench)
            assert not bench.read("status") & REJECTED
            assert np.array_equal(bench.convert(samples), expected)


def test_new_taps_take_over_between_two_outputs_and_half_a_table_never_does():
    with in_verilator(FIRDecimator, taps=LOWPASS, with_csr=True, **SLOW) as bench:
        core, samples, taps = bench.core, noise(bench.core, 300), signal.firwin(21, 0.1)
        old, new = core.model().process(samples), core.model(taps=taps).process(samples)
        writes, outputs, rejected = core.writes(taps=taps), [bench.convert(samples[:100])], []
        for given, part in ((writes[:-3] + writes[-1:], samples[100:200]), (writes, samples[200:])):
            for name, value in given:
                bench.write(name, value)
            outputs.append(bench.run(20) or bench.convert(part))
            rejected.append(bool(bench.read("status") & REJECTED))
        assert rejected == [True, False]
        assert np.array_equal(np.concatenate(outputs), np.concatenate([old[:100], new[100:]]))


def test_migens_simulator_can_retune_it():
    core, taps = FIRDecimator(taps=LOWPASS, with_csr=True, **SLOW), [1, 2, 1]
    samples = noise(core, 12)
    outputs = in_migen(core, samples, 6, core.writes(taps=taps, clear=True))
    assert np.array_equal(outputs, core.model(taps=taps).process(samples))


def wobbled(core):
    """A loop of the user's own, which offers a step on every third clock. Returns its steps."""
    count, clocks = Signal(6), Signal(2)
    core.comb += core.step.data.eq(core.nominal_step - (1 << 29) + (count << 24))
    core.sync += [
        clocks.eq(clocks + 1),
        If(clocks == 2, core.step.valid.eq(1)),
        If(core.step.valid & core.step.ready, core.step.valid.eq(0), count.eq(count + 1)),
    ]
    return core.nominal_step - (1 << 29) + (np.arange(2000) % 64 << 24)


def test_a_loop_steers_each_output_to_its_own_instant():
    keywords, steps = {"ratio": 1, "attenuation": 50, "steered": True} | SLOW, []

    def steered():
        core = ArbitraryResampler(**keywords)
        steps.append(wobbled(core))
        return core

    tone = np.rint(30_000 * np.sin(2 * np.pi * 0.3 * np.arange(1500))).astype(int)[:, None]
    with in_verilator(steered) as bench:
        model = bench.core.model()
        model.steer(steps[0])
        expected = model.process(tone)
        bench.set_traffic(valid=0.3, ready=0.3)
        assert np.array_equal(bench.convert(tone), expected)
    instants = np.append(0, np.cumsum(steps[0]))[: len(expected)] / 2**32 - bench.core.delay
    ideal = 30_000 * np.sin(2 * np.pi * 0.3 * instants)
    assert np.abs(expected[:, 0] - ideal)[50:].max() < 0.01 * 30_000
    assert np.array_equal(in_migen(steered(), tone[:20], 15), expected[:15])


@pytest.mark.parametrize(
    ("core", "taps", "up", "down"),
    [
        (lambda: FIRDecimator(taps=LOWPASS / 2, ratio=3), LOWPASS / 2, 1, 3),
        (lambda: FIRDecimator(taps=LOPSIDED), LOPSIDED, 1, 2),
        (lambda: FIRDecimator(taps=[1, 2, 1], ratio=1), [0.25, 0.5, 0.25], 1, 1),
        (lambda: FIRInterpolator(taps=LOWPASS, ratio=3), LOWPASS, 3, 1),
        (lambda: FIRInterpolator(taps=LOWPASS), LOWPASS, 2, 1),
        (lambda: FIRInterpolator(taps=[1, 2, 1], ratio=5), [0, 1, 2, 1, 0], 5, 1),
        (
            lambda: HalfbandDecimator(taps=[0, -1, 0, 9, 16, 9, 0, -1, 0]),
            np.array([-1, 0, 9, 16, 9, 0, -1]) / 32,
            1,
            2,
        ),
        (lambda: HalfbandInterpolator(taps=[0.25, 0.5, 0.25]), [0.5, 1, 0.5], 2, 1),
        (lambda: Resampler(up=3, down=5, taps=LOPSIDED), LOPSIDED, 3, 5),
        (lambda: CICDecimator(ratio=3, order=2), np.array([1, 2, 3, 2, 1]) / 9, 1, 3),
        (lambda: CICInterpolator(ratio=3, order=2), np.array([1, 2, 3, 2, 1]) / 3, 3, 1),
    ],
)
def test_the_model_is_scipys_filter(core, taps, up, down):
    samples = np.random.default_rng(0).integers(-8000, 8000, 300)
    outputs = core().model().process(samples)
    assert len(outputs) == -(-300 * up // down)
    assert np.abs(outputs - signal.upfirdn(taps, samples, up, down)[: len(outputs)]).max() < 2


def test_the_mixers_model_is_a_complex_exponential():
    samples = noise(core := Mixer(frequency=-0.123), 300) // 2
    ideal = samples @ [1, 1j] * np.exp(-2j * np.pi * 0.123 * np.arange(300))
    assert np.abs(core.model().process(samples) @ [1, 1j] - ideal).max() < 0.001 * 2**15


@pytest.mark.parametrize(
    ("make", "up", "factor"),
    [
        (lambda: FIRDecimator(ratio=5), 1, 5),
        (FIRInterpolator, 2, 2),
        (HalfbandDecimator, 1, 2),
        (Resampler, 2, 3),
    ],
)
def test_the_default_filter_is_80_db_down(make, up, factor):
    share, gains = signal.freqz(make().taps / up, worN=4096, fs=factor)
    assert np.abs(np.abs(gains[share <= 0.4]) - 1).max() < 1e-3
    assert np.abs(gains[share >= 0.6]).max() < 1e-4


@pytest.mark.parametrize(
    ("make", "keywords", "cause"),
    [
        (CICDecimator, {"ratio": 0}, "ratio: must be a whole number from 1"),
        (CICDecimator, {"order": 2.5}, "order: "),
        (CICDecimator, {"data_width": 64}, "data_width: "),
        (CICDecimator, {"max_ratio": 8}, "max_ratio: .*with_csr"),
        (CICInterpolator, {"min_ratio": 8, "with_csr": True}, "min_ratio: .* 1 to 4"),
        (CICInterpolator, {"ratios": 8}, "unknown keyword ratios; did you mean ratio"),
        (FIRDecimator, {"taps": []}, "taps: "),
        (FIRDecimator, {"taps": [0.5, float("nan")]}, "taps: number 2"),
        (FIRDecimator, {"taps": [1e6, 0.5]}, "taps: 1e.06 is too large"),
        (FIRDecimator, {"ratio": 1000}, "taps: .* the limit is 4,096"),
        (FIRInterpolator, {"coefficient_width": 0}, "coefficient_width: "),
        (FIRInterpolator, {"family": "xilinx"}, "family: "),
        (HalfbandDecimator, {"taps": LOWPASS}, "taps: a halfband's"),
        (HalfbandInterpolator, {"clocks_per_sample": 0.5}, "clocks_per_sample: "),
        (Resampler, {"up": 4, "down": 6, "taps": LOWPASS}, "up and down: .*2/3"),
        (Resampler, {"up": 100_003}, "up and down: .*ArbitraryResampler"),
        (ArbitraryResampler, {"ratio": -1}, "ratio: "),
        (ArbitraryResampler, {"passband": 0.6}, "passband: "),
        (ArbitraryResampler, {"attenuation": 120, "data_width": 8}, "attenuation: .*8-bit"),
        (ArbitraryResampler, {"ratio": 0.004, "passband": 0.49}, "attenuation: .*passband"),
        (Mixer, {"frequency": 1e6}, "frequency: .*cycles a sample"),
        (Mixer, {"sfdr": 120, "data_width": 8}, "sfdr: "),
        (Mixer, {"iq": False}, "iq: "),
    ],
)
def test_a_wrong_argument_is_named(make, keywords, cause):
    with pytest.raises(InputError, match=f"^{cause}"):
        make(**keywords)


def test_a_wrong_retuning_or_sample_is_named():
    fixed, tunable = FIRDecimator(taps=LOWPASS), FIRDecimator(taps=LOWPASS, with_csr=True)
    for cause, call in {
        "with_csr: ": fixed.writes,
        "taps: it is a constant": lambda: fixed.model(taps=[1]),
        "iq: only taps, ratio": lambda: tunable.writes(iq=True),
        "ratio: .*limits": lambda: tunable.writes(ratio=3),
        "taps: .*symmetric": lambda: tunable.writes(taps=LOPSIDED),
        "taps: .*limit": lambda: tunable.writes(taps=signal.firwin(201, 0.3)),
        "samples: .*shape": lambda: fixed.model().process(np.zeros((4, 2), int)),
        "samples: .*integers": lambda: fixed.model().process([0.5]),
    }.items():
        with pytest.raises(InputError, match=f"^{cause}"):
            call()


def test_every_core_has_defaults_and_loads_no_planner(tmp_path):
    script = (
        "import sys; from litesrc import cores; assert 'scipy' not in sys.modules; "
        "print(len([getattr(cores, name)().sink for name in cores.__all__]), *sys.modules)"
    )
    count, *modules = subprocess.check_output([sys.executable, "-c", script], cwd=tmp_path).split()
    assert int(count) == len(cores.__all__) == 9
    assert [name for name in modules if b"planner" in name or b"litesrc.soc" in name] == []


def test_an_exact_ratio_stays_exact():
    core = ArbitraryResampler(ratio=48_000 / 44_100, attenuation=30, with_csr=True, **SLOW)
    step = dict(core.writes())
    rest = Fraction(step["pace_remainder"], step["pace_remainder"] + step["pace_rest"])
    assert step["pace_whole"] + (step["pace_fraction"] + rest) / 2**32 == Fraction(147, 160)


def test_the_manuals_test_bench_passes():
    blocks = re.findall(r"(?s)```python\n(.*?)```", (ROOT / "docs/reference/cores.md").read_text())
    exec(next(block for block in blocks if "run_simulation" in block), scope := {})
    assert len(scope["outputs"]) >= 16


def test_the_example_moves_a_tone_to_baseband():
    path = EXAMPLES / "down_converter.py"
    assert len(path.read_text().splitlines()) < 30

    def build(top):
        top.ddc = ddc = runpy.run_path(str(path))["DownConverter"](center=0.2)
        ddc.input_format, ddc.output_format, ddc.latency = Format(12), Format(16, iq=True), 0
        return ddc

    times = 2 * np.pi * np.arange(32 * 2200)
    # The second tone would alias into the output's band.
    adc = np.rint(1000 * (np.cos(0.203 * times) + np.cos(0.225 * times))).astype(int)
    with ModuleBench(build) as bench:
        outputs = bench.convert(adc[:, None])[100:] @ [1, 1j]
    assert measure_tone(outputs, 0.003 * 32).sfdr > 70
    assert np.abs(outputs).mean() == pytest.approx(1000 * 16 / 2, rel=0.03)

"""The channelizer. test_contract.py holds its core to the stream rules."""

import numpy as np
import pytest
from hypothesis import Phase, given, settings
from hypothesis import strategies as st
from migen import run_simulation
from scipy import signal

from litesrc.soc.converter import Converter
from litesrc.software import Driver, InputError, Plan, Spec, design_plan
from litesrc.software.dsp.spectra import amplitude_spectrum, decibels, measure_tone
from litesrc.targets.verilator.bench_bus import BenchBus
from litesrc.targets.verilator.stream_bench import StreamBench
from support.gateware import COMMIT, control, from_clear, stream
from support.plans import example, noise, planned
from support.promise import LEVEL

QUICK = {"attenuation": 50, "iq": True}
SHAPES = {
    "the fewest, oversampled": lambda: planned("24M", "12M", channelizer=4, **QUICK),
    "two steps a twiddle": lambda: planned("12M", "375k", channelizer=64, **QUICK),
    "the most, from bits": lambda: planned(
        "16M", None, channelizer=1024, passband="0.2fs", attenuation=40, data_width=1
    ),
    "behind a mixer and a filter": lambda: planned(
        "8M", "250k", channelizer=8, center="1M", stages="fir 4", real_input=True, **QUICK
    ),
}


def as_complex(lanes):
    return lanes[:, 0] + 1j * lanes[:, 1] if lanes.shape[1] == 2 else lanes[:, 0] + 0j


def channels(plan, beats):
    """A column for each, where full scale is one."""
    return as_complex(beats).reshape(-1, plan.spec.frame) / 2 ** (plan.spec.output_width - 1)


def tone(plan, hertz, frames, level=LEVEL):
    spec = plan.spec
    turns = np.arange(int(frames / spec.ratio))[:, None] * float(hertz / spec.input_rate)
    lanes = np.cos(2 * np.pi * (turns - np.arange(spec.input_side.lanes) / 4))
    return np.rint(level * 2 ** (spec.data_width - 1) * lanes).astype(np.int64)


@pytest.mark.parametrize("shape", SHAPES)
def test_the_gateware_equals_the_model(shape):
    plan = SHAPES[shape]()
    samples, model = noise(plan, int(24 / plan.spec.ratio) + 1), plan.model()
    expected = model.process(samples)
    assert len(expected) == 25 * plan.spec.frame
    with StreamBench(plan) as bench:
        for valid, ready in [(1, 1), (0.2, 0.9), (1, 0.1)]:
            bench.set_traffic(valid=valid, ready=ready)
            assert np.array_equal(from_clear(bench)(samples), expected)
            assert (bench.read("clipped"), bench.read("samples_out")) == (
                model.clipped,
                len(expected),
            )


@settings(max_examples=12, phases=[Phase.generate])
@given(st.integers(2, 8), st.sampled_from([1, 2]), st.booleans(), st.integers(0, 999))
def test_each_channel_of_the_model_is_a_mixer_and_a_decimator(bits, times, iq, cut):
    size = 1 << bits
    plan = planned(1024_000, 1024_000 * times // size, channelizer=size, attenuation=60, iq=iq)
    samples, model = noise(plan, 40 * size, seed=cut, level=0.3), plan.model()
    output = channels(plan, np.concatenate([model.process(p) for p in np.split(samples, [cut])]))
    for k in {0, 1, size // 2, size - 1, cut % size}:
        mixed = as_complex(samples) * np.exp(-2j * np.pi * k * np.arange(40 * size) / size)
        ideal = signal.upfirdn(plan.stages[0].kernel, mixed / 2**15, down=size // times)
        assert np.abs(output[:, k] - ideal[: len(output)]).max() < 3e-4


@pytest.mark.parametrize(
    "built",
    [
        lambda: example("fm_band"),
        lambda: planned("32M", "1M", channelizer=32, iq=True),
        lambda: planned("1M", "125k", channelizer=16, attenuation=110, data_width=24, gain=-2),
        lambda: planned("8M", "125k", channelizer=16, stages="cic 2, fir 2", iq=True),
    ],
)
def test_the_promise_holds_in_every_channel(built):
    """Tones at a channel's centre and edges, at its stopband's, and anywhere."""
    plan, rng = built(), np.random.default_rng(0)
    spec, (*before, stage) = plan.spec, plan.stages
    rate, size = float(spec.output_rate), spec.frame
    spacing, passband = rate * stage.decimation / size, float(spec.passband)
    away = np.arange(size) - size * (np.arange(size) >= size // 2)
    judged = np.abs(away) * spacing + passband <= (0.4 * size * spacing if before else np.inf)
    for offset in (0, passband, -passband, float(spec.stopband), *rng.uniform(-rate, rate, 3)):
        hertz = spacing * rng.integers(3, size // 3) + offset
        beats = plan.model().process(tone(plan, hertz, 600))
        output = channels(plan, beats)[-512:] / LEVEL / spec.amplitude
        for k in np.flatnonzero(judged):
            offsets = [way * hertz - away[k] * spacing for way in (1, -1)[: 2 - spec.iq]]
            nearest = min(offsets, key=abs)
            if abs(nearest) <= passband * (1 + 1e-9):
                found = measure_tone(output[:, k], nearest / rate)
                assert abs(decibels(found.amplitude)) <= spec.ripple / 2
                assert found.sfdr >= spec.attenuation
            elif abs(nearest) >= float(spec.stopband) * (1 - 1e-9):
                assert decibels(amplitude_spectrum(output[:, k])[1].max()) <= -spec.attenuation


def test_a_full_scale_tone_clips_nowhere_but_at_the_output():
    plan = planned("25.6M", "400k", channelizer=128, iq=True, attenuation=70, gain=-0.1)
    for hertz in (0, 100e3, 1.234e6):
        model, samples = plan.model(), tone(plan, hertz, 60, level=0.9999)
        model.process(samples[:2000])
        start = model.clipped
        model.process(samples[2000:])
        assert model.clipped == start


def test_the_examples_meet_their_targets():
    sixteen, band = example("sixteen_channels"), example("fm_band")
    assert sixteen.stages[0].taps == 8
    assert sixteen.spec.input_rate / sixteen.cost.multipliers >= 5e6
    assert "LFE5U-25F" in band.fits


def test_a_mask_and_new_taps_take_over_at_a_frame_and_keep_each_other():
    plan = SHAPES["two steps a twiddle"]()
    samples, model, kept = noise(plan, 32 * 20, level=0.5), plan.model(), [0, 7, 31, 32, 62]
    with StreamBench(plan) as bench:
        driver = Driver(BenchBus(bench))
        assert np.array_equal(stream(bench, samples), model.process(samples))
        driver.select(kept)
        expected = model.process(samples).reshape(-1, 64, 2)[:, kept]
        assert np.array_equal(stream(bench, samples), expected.reshape(-1, 2))
        mode = driver.retune(passband="100k", attenuation=55)
        assert mode.stages != plan.stages and driver.status()["channels"] == kept
        (later := mode.model()).follow(model)
        expected = later.process(samples).reshape(-1, 64, 2)[:, kept]
        assert np.array_equal(stream(bench, samples), expected.reshape(-1, 2))
        assert driver.status()["settled"] and bench.counts.marked == 60

        for wrong in ([], [64]):
            with pytest.raises(InputError, match="each from 0 to 63"):
                driver.select(wrong)
        with pytest.raises(InputError, match="limit"):
            driver.retune(passband="180k")
        with pytest.raises(InputError, match="built to decimate by 32"):
            driver.retune(output_rate="300k")
        for word in range(2):
            bench.write(f"channels_mask{word}", 0)
        control(bench, COMMIT)
        assert bench.read("status") & 2  # An empty mask is rejected.


@pytest.mark.parametrize("mask", [0b1111, 0b0001, 0b1000, 0b0110])
def test_first_and_last_mark_each_frame(mask):
    plan = planned("4M", "1M", channelizer=4, passband="0.1fs", attenuation=20, clk_freq="4M")
    plan.stages[0].preset.values["mask0"], marks = mask, []
    dut = Converter(plan, with_csr=False)
    plan.stages[0].preset.values["mask0"] = 15

    def drive():
        yield dut.sink.valid.eq(1)
        for clock in range(70):
            yield dut.source.ready.eq(clock % 3 > 0)
            yield
            if (yield dut.source.valid) and (yield dut.source.ready):
                marks.append(((yield dut.source.first), (yield dut.source.last)))

    run_simulation(dut, drive())
    count = mask.bit_count()
    assert len(marks) >= 3 * count
    assert marks == [(n % count == 0, n % count == count - 1) for n in range(len(marks))]


def test_sim_writes_a_column_a_channel_and_draws_a_map(litesrc, tmp_path):
    plan = example("sixteen_channels")
    plan.save(tmp_path / "plan.json")
    assert Plan.load(tmp_path / "plan.json") == plan
    wave = 0.5 * np.exp(2j * np.pi * (13 / 16 + 1 / 160) * np.arange(1601))
    np.save("in.npy", wave)
    result = litesrc(
        "sim", "plan.json", "in.npy", "out.npy", "--align", "--plot", "map.png", "--json"
    )
    output = np.load("out.npy")
    assert (result.json["samples_out"], result.json["mismatches"], output.shape) == (
        101,
        0,
        (101, 16),
    )
    assert output[10:90, 13] == pytest.approx(
        0.5 * np.exp(0.2j * np.pi * np.arange(10, 90)), abs=0.004
    )
    assert np.abs(np.delete(output[10:90], 13, axis=1)).max() < 5e-4
    assert (tmp_path / "map.png").stat().st_size > 10_000
    assert litesrc("plan", "plan.json", "--plot", "plan.png").status == 0
    litesrc("sim", "plan.json", "in.npy", "o.npy", "--dual-clock").assert_refused(
        "one clock domain"
    )


@pytest.mark.parametrize(
    ("keys", "cause"),
    [
        ({"channelizer": 12}, "power of two, such as 16"),
        ({"channelizer": 2048}, "1024|1,024"),
        ({"output_rate": "500k"}, "each at 1 MS/s or 2 MS/s"),
        ({"output_rate": "16M"}, "lowers the rate"),
        ({"output_rate": "2M", "clk_freq": "20M"}, "try clk_freq: 32 MHz"),
        ({"channels": 2}, "several input signals"),
        ({"dither": "tpdf"}, "dither"),
        ({"passband": "499.9k"}, "taps a channel"),
        ({"attenuation": 120}, "out of reach"),
    ],
    ids=str,
)
def test_what_cannot_be_had_is_refused_with_its_cause(keys, cause):
    with pytest.raises(InputError, match=cause):
        design_plan(Spec(**{"input_rate": "16M", "channelizer": 16} | keys))

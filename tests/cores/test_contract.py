"""What every core keeps to, alone and in a chain."""

import math
import re

import numpy as np
import pytest

from litesrc.soc.stimulus import with_outputs
from litesrc.software.parameters.common.families import FAMILIES
from litesrc.software.plan.registers import Image
from litesrc.targets.verilator.stream_bench import StreamBench
from support.designs import generated
from support.gateware import from_clear, longest_wait, stream
from support.plans import (
    cic,
    example,
    farrow,
    fir,
    halfband,
    limits,
    noise,
    nyquist,
    planned,
    polynomial,
    resampler,
    sampling,
    wide,
)

ADDERS = {"fixed": True, "max_multipliers": 0, "attenuation": 50, "clk_freq": "48M"}
MIXED = ADDERS | {"max_multipliers": None, "data_width": 10}
RECEIVERS = {"iq": True, "real_input": True, "center": "3M, 7.1M, 14M, 20M", "attenuation": 70}
NARROW = {"passband": "10k", "attenuation": 40}
SHAPES = {
    "resampler: parallel down": lambda: example("fm"),
    "resampler: parallel up": lambda: resampler(
        "30M", "50M", attenuation=50, data_width=12, output_width=14
    ),
    "resampler: two steps, an input a clock": lambda: resampler("50M", "20M", attenuation=40),
    "resampler: more inputs than steps": lambda: resampler("90M", "14M", attenuation=45, iq=True),
    "resampler: one multiplier, block RAM": lambda: example("audio", structure="resampler"),
    "resampler: lanes in turn, taps at once": lambda: resampler(
        "24M", "18M", attenuation=40, channels=2
    ),
    "resampler: lanes both ways": lambda: resampler(
        "8M", "12M", attenuation=45, iq=True, channels=3
    ),
    "resampler: long buffer": lambda: resampler("48M", "480k", attenuation=30, passband="100k"),
    "resampler: wide, portable": lambda: resampler(
        "3M", "4M", attenuation=110, data_width=24, output_width=32, family="generic"
    ),
    "resampler: operand slices in turn, eight channels": lambda: resampler(
        "44.1k", "48k", attenuation=120, data_width=32, channels=8, family="ice40", passband="10k"
    ),
    "resampler: fixed": lambda: resampler("7M", "5M", attenuation=60, fixed=True, output_width=12),
    "resampler: mirrored, up": lambda: resampler("441k", "480k", attenuation=60, fixed=True),
    "resampler: mirrored, in banks": lambda: resampler(
        "12M", "11.025M", attenuation=50, fixed=True, clk_freq="100M"
    ),
    "resampler: mirrored, rewritable": lambda: resampler("441k", "480k", attenuation=60),
    "resampler: no filter": lambda: resampler("1M", "1M", output_width=20),
    "polynomial: parallel": lambda: example("any_ratio"),
    "polynomial: up, looped, wide": lambda: polynomial(
        "441k", "480k", passband="100k", attenuation=120, data_width=24, iq=True, family="ice40"
    ),
    "polynomial: more inputs than steps, fixed": lambda: polynomial(
        48_000_000, 5_000_011, passband="500k", attenuation=30, fixed=True, clk_freq="96M"
    ),
    "polynomial: up, an output a clock": lambda: polynomial(7_000_003, "48M", attenuation=40),
    "fir: one multiplier": lambda: example("kumar", structure="fir"),
    "fir: chained, an input a clock": lambda: fir("48M", "24M", iq=True),
    "fir: one step": lambda: fir("48M", "48M", passband="10M", stopband="16M"),
    "fir: fixed, one multiplier": lambda: fir(
        "96k", "48k", passband="22k", attenuation=60, channels=8, fixed=True
    ),
    "fir: lanes in turn, chained": lambda: fir("6M", "3M", channels=4),
    "fir: copies": lambda: planned("5M", "1M", stages="fir max_ratio=16", clk_freq="10M"),
    "fir: up, an output a clock": lambda: fir("16M", "48M", channels=2),
    "fir: up, wide, portable": lambda: fir("1M", "4M", iq=True, data_width=24, family="ice40"),
    "fir: operand slices in turn": lambda: fir(
        "400k", "200k", data_width=24, attenuation=120, family="gowin"
    ),
    "halfband: an input a clock": lambda: halfband("48M", "24M"),
    "halfband: up, an output a clock": lambda: halfband("24M", "48M", iq=True),
    "halfband: up, one multiplier": lambda: halfband("1M", "2M", channels=2),
    "adders: bit-serial, behind a CIC": lambda: example("hackrf"),
    "adders: an input a clock": lambda: fir("48M", "48M", passband="6M", stopband="18M", **ADDERS),
    "adders: padded slices, by three": lambda: fir(
        "12M", "4M", channels=3, data_width=13, **ADDERS
    ),
    "adders: up, an output a clock": lambda: fir("16M", "48M", channels=4, **ADDERS),
    "adders: halfbands, up": lambda: planned("3M", "12M", structure="halfband", iq=True, **ADDERS),
    "adders: Lth-band, up": lambda: nyquist("4M", "12M", **ADDERS),
    "adders: Lth-band": lambda: nyquist("48M", "12M", passband="3M", **ADDERS),
    "adders: IFIR": lambda: planned(
        "2M", "1M", passband="100k", stopband="180k", structure="ifir", **ADDERS
    ),
    "adders: behind a resampler, up": lambda: planned(
        "4.7M", "12M", stages="resampler, halfband", **MIXED
    ),
    "adders: behind a resampler": lambda: planned(
        "14M", "6M", stages="resampler, halfband", **MIXED
    ),
    "nyquist: an input a clock": lambda: nyquist("48M", "16M", attenuation=40),
    "nyquist: two MACs, lanes in turn": lambda: nyquist("6M", "1.2M", iq=True),
    "nyquist: up, an output a clock": lambda: nyquist("12M", "48M", attenuation=50),
    "nyquist: up, lanes and slices in turn": lambda: nyquist(
        "100k", "500k", iq=True, data_width=24
    ),
    "ifir: one rate, chained": lambda: example("ifir"),
    "ifir: up, copies, lanes in turn": lambda: planned(
        "1M", "2M", passband="60k", stopband="80k", iq=True, attenuation=50, structure="ifir"
    ),
    "cic: a comb": lambda: cic("48M", "4M", "order=1", attenuation=10, fixed=True),
    "cic: pruned, lanes in turn": lambda: cic("64M", "1M", "order=5", iq=True, fixed=True),
    "cic: the least backlog": lambda: cic("48M", "6M", "order=2", attenuation=10, fixed=True),
    "cic: the least backlog, with a gain": lambda: cic("45M", "3M", "order=5", fixed=True),
    "cic: wide": lambda: cic("48M", "12M", "order=6 delay=2 min_ratio=1 max_ratio=4096"),
    "cic: one adder, lanes in turn": lambda: cic("2M", "100k", "order=4", passband=500, iq=True),
    "cic: up, fixed": lambda: cic("1M", "48M", "order=5", channels=3, fixed=True),
    "cic: up, wide": lambda: cic("12M", "48M", "order=6 delay=2 max_ratio=4096", iq=True),
    "mixer: channels in turn": lambda: planned(
        "8M", "2M", iq=True, channels=2, center="-3M", attenuation=50, fixed=True
    ),
    "mixer: receivers on a table, CICs with shared adders": lambda: planned(
        "48M", "500k", **RECEIVERS, stages="cic 8, cic 4, fir", max_luts=7900
    ),
    "mixer: a serial CORDIC, transmitters in turn": lambda: planned(
        "20k", "80k", iq=True, real_output=True, center="9k, -21k", attenuation=60
    ),
    "mixer: alone in being tunable": lambda: planned(
        "12M", "1M", iq=True, center="3M", attenuation=50, tunable="center"
    ),
    "mixer: a quarter of the rate": lambda: planned(
        "48M", "12M", iq=True, center="12M", attenuation=40, fixed=True
    ),
    "farrow: an input a clock, upright": lambda: example("bandpass"),
    "farrow: up, an output a clock, fixed": lambda: farrow(
        "16M", "48M", passband="9.6M:14.4M", iq=True, fixed=True, upright=True, attenuation=50
    ),
    "farrow: lowpass, lanes in turn": lambda: farrow(
        "4M", "1M", passband="300k", stopband="500k", channels=3, attenuation=50
    ),
    "farrow: up, general, wide, portable": lambda: farrow(
        "1M", "5M", passband="1.15M:1.35M", stopband="1M:1.5M", data_width=24, family="ice40"
    ),
    "sampling: an input a clock": lambda: sampling(
        "48M", "4M", passband="6.9M:7.1M", attenuation=40, fixed=True
    ),
    "sampling: lanes in turn, portable": lambda: sampling(
        "700k", "100k", passband="10k", iq=True, family="ice40", attenuation=60
    ),
    "sampling: up, an output a clock": lambda: sampling(
        "6M", "48M", passband="500k", channels=2, attenuation=50
    ),
    "channelizer: an input a clock": lambda: example("sixteen_channels"),
    "channelizer: real, oversampled, shared, portable": lambda: planned(
        "1M", "250k", channelizer=8, attenuation=100, data_width=24, family="ice40", fixed=True
    ),
    "chain: gsm": lambda: example("gsm_paper"),
    "chain: up-converter": lambda: example("upconverter"),
    "chain: halfbands": lambda: example("halfband"),
    "chain: one bit": lambda: planned("3.072M", "48k", data_width=1, channels=2, structure="cic"),
    "chain: shaped dither": lambda: fir("48M", "24M", output_width=10, dither="shaped", iq=True),
    "chain: one bit out": lambda: planned("375k", "24M", output_width=1, channels=2),
    "chain: fractional": lambda: planned("48M", "4.7M", stages="fir 2, resampler, halfband"),
    "chain: any ratio": lambda: planned("48M", 470_011, stages="cic 16, fir 3, polynomial"),
    "chain: fractional, up": lambda: planned("4.7M", "48M", stages="halfband, resampler, cic 2"),
    "parallel: halfbands": lambda: wide("800M", "100M", "halfband, halfband, halfband"),
    "parallel: halfbands, up": lambda: wide("100M", "400M", "halfband, halfband", iq=True),
    "parallel: halfband, folded": lambda: wide("120M", "60M", "halfband", clk_freq="119M"),
    "parallel: fir, gearbox": lambda: wide("700M", "700000000/3", "fir", channels=2),
    "parallel: fir, folded": lambda: wide("300M", "30M", "fir"),
    "parallel: fir, one rate": lambda: wide("300M", "300M", "fir", passband="50M", stopband="100M"),
    "parallel: fir, up, odd": lambda: wide("150M", "450M", "fir"),
    "parallel: fir, up, folded": lambda: wide("50M", "200M", "fir", iq=True),
    "parallel: adders": lambda: wide(
        "600M", "100M", "halfband, fir", iq=True, fixed=True, max_multipliers=0
    ),
    "parallel: adders, up": lambda: wide(
        "100M", "600M", "fir, halfband", fixed=True, max_multipliers=0
    ),
    "parallel: cic": lambda: wide("400M", "50M", "cic order=4", iq=True, fixed=True, **NARROW),
    "parallel: cic, recursive rest, gain": lambda: wide(
        "500M", "5M", "cic order=3 delay=2", **NARROW
    ),
    "parallel: cic, up": lambda: wide(
        "100M", "600M", "cic order=3", passband="1k", attenuation=30, iq=True
    ),
    "parallel: cic, up, recursive rest": lambda: wide(
        "7M", "280M", "cic order=4 delay=2", **NARROW
    ),
    "parallel: mixer": lambda: wide("300M", "100M", "fir", iq=True, center="71M"),
    "parallel: receivers": lambda: wide(
        "400M", "25M", iq=True, real_input=True, center="71M, 130M"
    ),
    "parallel: transmitters": lambda: wide(
        "100M", "200M", iq=True, real_output=True, center="31M, 60M"
    ),
    "parallel: quarter turns": lambda: wide(
        "300M", "100M", "fir", iq=True, center="75M", fixed=True
    ),
    "parallel: resampler": lambda: wide("348M", "204.8M", "resampler", clk_freq="87M"),
    "parallel: resampler, up": lambda: wide("150M", "350M", "resampler", iq=True),
    "parallel: resampler, to one": lambda: wide("250M", "70M", "resampler"),
    "parallel: polynomial": lambda: wide("400M", 270_000_011, "polynomial"),
    "parallel: polynomial, up, fixed": lambda: wide(70_000_001, "200M", "polynomial", fixed=True),
    "parallel: polynomial, to one": lambda: wide("250M", 90_000_011, "polynomial", iq=True),
    "parallel: chain": lambda: wide("800M", "150M", "halfband, resampler"),
    "parallel: narrowed": lambda: wide("90M", "30M", "fir", samples_per_clock=4),
    "parallel: widened": lambda: wide("30M", "90M", "fir", samples_per_clock=4),
}


@pytest.fixture(scope="module", params=SHAPES)
def plan(request):
    return SHAPES[request.param]()


def inputs_for(plan, clocks):
    beat = plan.chain.beats.input
    return math.ceil(clocks / plan.least_clk_freq * plan.spec.input_rate / beat) * beat


def test_the_shapes_are_what_they_are_called():
    assert SHAPES["cic: one adder, lanes in turn"]().stages[0].shares_stages
    assert SHAPES["resampler: mirrored, rewritable"]().stages[0].mirrored


def test_any_traffic_gives_the_models_samples(plan):
    samples = noise(plan, inputs_for(plan, 20_000))
    # Steps to both limits, where a register that is too narrow would wrap.
    for part, value in zip(np.array_split(samples, 8)[4:6], limits(plan), strict=True):
        part[:] = value
    samples, expected, clipped = with_outputs(plan, samples)
    with StreamBench(plan) as bench:
        for valid, ready in [(1, 1), (0.3, 1), (1, 0.3), (0.7, 0.7), (0.9, 0.05), (0.05, 0.9)]:
            bench.set_traffic(valid=valid, ready=ready)
            assert np.array_equal(from_clear(bench)(samples), expected), (valid, ready)
            assert clipped in (bench.read("clipped"), None)


def test_a_steady_source_never_waits_at_the_slowest_clock(plan):
    samples = noise(plan, inputs_for(plan, 100_000))
    with StreamBench(plan) as bench:
        bench.wait_until_ready()
        pace = plan.spec.input_rate / plan.least_clk_freq / plan.chain.beats.input
        bench.set_traffic(pace=float(pace), waits=False)
        assert np.array_equal(stream(bench, samples), with_outputs(plan, samples)[1])
        assert bench.counts.refused == bench.read("overflow") == 0


def test_the_planner_knows_the_cores_speed_and_size(plan):
    count = inputs_for(plan, 200_000)
    with StreamBench(plan) as bench:
        bench.wait_until_ready()
        start = bench.counts.clocks
        stream(bench, noise(plan, count))
        clocks = (bench.counts.last_active - start) / count
    assert clocks == pytest.approx(float(plan.least_clk_freq / plan.spec.input_rate), rel=0.01)

    verilog = generated(plan, with_csr=not plan.spec.fixed).files["top.v"]
    inferred = [
        (int(depth) + 1, int(width) + 1)
        for width, depth in re.findall(r"reg \[(\d+):0\] \w+\[0:(\d+)\]", verilog)
    ]
    placed = (stage.placed_memories(plan.chain.leads(n)) for n, stage in enumerate(plan.stages))
    placed = [*placed, *(each.memories() for each in plan.chain.beats.gearboxes)]
    stated = [(max(depth, 2), width) for memories in placed for depth, width in memories]
    stated += [(plan.hardware.memory_words, 32)] * (not plan.spec.fixed)
    own = {"ecp5": ("MULT18X18D #", "DP16KD #"), "ice40": ("SB_MAC16 #", "SB_RAM40_4K #")}
    if cells := own.get(plan.spec.family):
        assert tuple(map(verilog.count, cells)) == (plan.cost.multipliers, plan.cost.block_rams)
        stated = [shape for shape in stated if not FAMILIES[plan.spec.family].block_rams(*shape)]
    else:
        product = "MULT18X18 #" if plan.spec.family == "gowin" else " * "
        assert verilog.count(product) == plan.cost.multipliers
    for depth, width in [shape for shape in stated if plan.spec.fixed and shape[1] > 256]:
        if depth > 16 and (depth, width) not in inferred:  # A wide ROM is in pages of 16 words.
            stated.remove((depth, width))
            stated += [(16, width)] * -(-depth // 16)
    assert sorted(inferred) == sorted(stated)


def test_output_count_is_exact_after_every_input(plan):
    with StreamBench(plan) as bench:
        produced = 0
        for taken, sample in enumerate(noise(plan, 220), start=1):
            produced += len(stream(bench, sample))
            assert produced == plan.chain.outputs_after(taken)


def test_the_cores_know_their_latency(plan):
    """It is only a bound where several delays need not be at their longest on one sample."""
    beats = min(2 * math.ceil(1 / plan.spec.ratio) + 24, 400)
    samples = noise(plan, beats * plan.chain.beats.input).reshape(beats, -1)
    bounded = ("frequency-sampling", "channelizer")
    exact = len(plan.stages) == 1 and plan.stages[0].kind not in bounded
    exact &= not plan.chain.beats.gearboxes
    with StreamBench(plan) as bench:
        assert (1 if exact else 0.85) <= longest_wait(bench, samples) / bench.latency <= 1


def test_a_reset_at_any_moment_leaves_no_history(plan):
    samples = noise(plan, inputs_for(plan, 3000), seed=1)
    expected = with_outputs(plan, samples)[1]
    with StreamBench(plan) as bench:
        for pause in range(12):
            bench.set_traffic(ready=0.5 + 0.5 * (pause % 2))
            bench.feed(noise(plan, min(300, len(samples)) + pause))
            bench.run(pause)
            bench.reset()
            bench.run(2)
            bench.take()
            assert np.array_equal(stream(bench, samples), expected), pause


def test_the_software_knows_the_cores_registers(plan):
    settings = {
        name for name in generated(plan).registers if name.startswith(("stage", "chain", "pace"))
    }
    assert settings == (set() if plan.spec.fixed else set(Image.of(plan).numbers))

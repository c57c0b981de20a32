"""Whole SoCs at their pins, against devices written from the standards and the model."""

from fractions import Fraction
from itertools import product
from types import SimpleNamespace

import numpy as np
import pytest
from migen import Array, Cat, Signal

from litesrc.soc.ports import parse_port
from litesrc.software import Driver, Spec, design_plan, load_spec
from litesrc.targets.verilator.board import SimulatedBoard
from support.board import DirectBus
from support.pins import (
    PinBench,
    PinBoard,
    assert_converted,
    held,
    i2s_clocks,
    i2s_decode,
    i2s_encode,
    rises,
    signed,
    sine_fit,
)
from support.plans import EXAMPLES, example, noise, planned, resampler
from support.promise import pulse_density

I2S_IN = ("litesrc_i2s_in.bclk", "litesrc_i2s_in.ws", "litesrc_i2s_in.sd")
I2S_OUT = ("litesrc_i2s_out.bclk", "litesrc_i2s_out.ws", "litesrc_i2s_out.sd")


def audio(**keys):
    keys = {"attenuation": 50, "channels": 2, "data_width": 20, "clk_freq": "20M"} | keys
    return resampler("32k", "48k", **keys)


def after_silence(plan, count, quiet=12):
    """Whatever the converter misses while it starts is then of no account."""
    return np.pad(noise(plan, count, level=0.5), ((quiet, 0), (0, 0)))


def assert_rate(level, share):
    """No edge is a whole step from where it would be at exactly that rate."""
    edges = rises(level)
    assert np.ptp(edges - np.arange(len(edges)) / float(share)) < 1


def test_i2s_masters_on_both_sides_keep_exact_rates_and_lose_nothing():
    plan, count = audio(), 200_000
    watched = (*I2S_IN[:2], *I2S_OUT)
    with PinBoard(plan, "i2s", "i2s", I2S_IN[2:], watched) as board:
        bclk, ws, *_ = board.drive(count)
        board.power_up()
        samples = after_silence(plan, 330)
        _, _, *out = board.drive(count, [i2s_encode(bclk, ws, samples, 20)])
        assert_converted(plan, samples, i2s_decode(*out, 20), least=440)
        assert_rate(bclk, Fraction(64 * 32_000, 20_000_000))
        assert_rate(out[1], Fraction(48_000, 20_000_000))
        # A receiver may count on `sd` and `ws` changing only as `bclk` falls.
        assert set(np.flatnonzero(np.diff(out[1]) | np.diff(out[2])) + 1) <= set(rises(1 - out[0]))
        assert board.lost() == (0, 0, 0) and board["src_overflow"] == 0


def test_an_i2s_slave_takes_any_word_length_and_counts_what_it_cannot_keep():
    plan = audio()
    with PinBoard(plan, "i2s,slave", "memory", I2S_IN, spare_block_rams=0) as board:
        for slot, width in ((32, 24), (16, 16), (20, 20)):
            board.power_up()
            clocks = i2s_clocks(60_000, 6.01 * 2 * slot, slot)
            sent = np.pad(
                np.random.default_rng(slot).integers(-(2**14), 2**14, (99, 2)), [(9, 0), (0, 0)]
            )
            sent = sent * 2 ** (width - 16) + (sent & 2 ** (width - 16) - 1)
            board.drive(60_000, [*clocks, i2s_encode(*clocks, sent, width)])
            assert_converted(plan, (sent << 20) >> width, board.captured(2), least=140)

        # The capture memory is full by now, so that the converter waits.
        assert board["capture_count"] == 256
        board["pins_clear"] = 1
        clocks = i2s_clocks(40_000, 400, start=0.6)
        board.drive(40_000, clocks)
        board["pins_clear"] = 1
        assert board.lost() == (0, 0, 0)
        board.drive(40_000, clocks)
        assert board.lost() == (100, 0, 0b01)


def test_an_i2s_slave_sends_what_is_played_and_counts_the_silence_after_it():
    plan = audio(channels=1)
    with PinBoard(plan, "memory", "i2s,slave", I2S_OUT[:2], I2S_OUT[2:]) as board:
        for slot in (32, 16):
            board.power_up()
            samples = noise(plan, 60, level=0.5)
            board["playback"], board["playback_play"] = samples.ravel(), len(samples)
            count = round(6.01 * 2 * slot * 120)
            clocks = i2s_clocks(count, count / 120, slot)
            frames = i2s_decode(*clocks, *board.drive(count, clocks), 20)
            expected = plan.model().process(samples) >> max(20 - slot, 0) << max(20 - slot, 0)
            end = np.flatnonzero(frames[:, 0])[-1] + 1
            assert np.array_equal(frames[end - 90 : end], np.hstack([expected, expected]))
            assert board.lost() == (0, 120 - end, 0b10)


def test_two_pdm_microphones_come_out_of_i2s():
    plan, count = example("microphone"), 260_000
    with PinBoard(plan, "pdm", "i2s", ["litesrc_pdm.data"], ["litesrc_pdm.clk", *I2S_OUT]) as board:
        clk, *_ = board.drive(count)
        board.power_up()
        # Each drives the line from one edge of the clock until the next.
        edges = np.flatnonzero(np.diff(clk))[1:] + 1
        hertz, size = (3000, 6000), len(edges) // 2
        tones = (0.5 * np.sin(2 * np.pi * f / 3.072e6 * np.arange(size)) for f in hertz)
        bits = np.column_stack([pulse_density(tone) for tone in tones])
        _, *out = board.drive(count, [held(edges + 1, bits.ravel(), count)])
        assert board.lost() == (0, 0, 0)
    assert_rate(clk, plan.spec.input_rate / plan.spec.clk_freq)
    frames = i2s_decode(*out, plan.spec.output_width)[-256:]
    spectra = np.abs(np.fft.rfft(frames / 2 ** (plan.spec.output_width - 1), axis=0)) / 128
    for spectrum, place in zip(spectra.T, (16, 32), strict=True):
        assert spectrum[place] == pytest.approx(0.5, rel=0.01)
        assert np.linalg.norm(np.delete(spectrum[:107], place)) < 0.5 * 10 ** (-65 / 20)


@pytest.mark.parametrize(
    ("rates", "coding", "zero"),
    [(("10M", "4M"), "offset-binary", 0x800), (("4M", "20M"), "twos-complement", 0)],
)
def test_a_parallel_adc_feeds_a_parallel_dac(rates, coding, zero):
    plan = resampler(*rates, attenuation=40, data_width=12, clk_freq="20M")
    port, count = f"parallel,{coding}", 16_000
    with PinBoard(
        plan,
        port,
        port,
        ["litesrc_adc.data"],
        ["litesrc_adc.clk", "litesrc_dac.clk", "litesrc_dac.data"],
    ) as board:
        clk, *_ = board.drive(count, steps=4)
        board.power_up()
        samples = after_silence(plan, 2000, quiet=100)
        # It is valid only in the step before the clock rises.
        data = np.random.default_rng(0).integers(0, 0x1000, count)
        data[rises(clk)] = samples[: len(rises(clk)), 0] & 0xFFF ^ zero
        _, dac_clk, codes = board.drive(count, [data], steps=4)
        assert board.lost() == (0, 0, 0)
    edges = rises(dac_clk)[2:]
    assert np.array_equal(codes[edges - 1], codes[edges])
    assert set(np.diff(edges)) == {80e6 / plan.spec.output_rate}
    assert_converted(plan, samples, signed(codes[edges, None] ^ zero, 12), least=0.8 * len(edges))


def test_an_adc_with_its_own_clock_feeds_a_down_converter():
    keys = {"iq": True, "center": "2.5M", "attenuation": 50, "clk_freq": "10.5M"}
    plan, count = planned("10M", "1.25M", **keys), 84_000
    source = "parallel,slave,offset-binary,real,bits=10"
    with PinBoard(plan, source, "memory", ["litesrc_adc.clk", "litesrc_adc.data"]) as board:
        clk = np.arange(count) % 21 // 11
        samples = after_silence(plan, 3500, quiet=400) >> 6 << 6
        samples[:, 1] = 0
        codes = held(rises(clk) + 3, samples[:, 0] >> 6, count) + 512
        board.drive(count, [clk, codes], steps=20)
        assert_converted(plan, samples, board.captured(2), least=430)
        assert board.lost() == (0, 0, 0)

        # One that outruns the SoC: each sample is either taken or counted.
        taken = board["src_samples_in"]
        board.drive(16_000, [np.arange(16_000) % 16 // 8], steps=20)
        board.drive(2100, [clk[:2100]], steps=20)
        board.run(100)
        assert board["pins_input_lost"] > 150
        assert board["pins_input_lost"] + board["src_samples_in"] - taken == 1100


@pytest.mark.parametrize(("source", "rate"), [("ddr", "20M"), ("slave,ddr", "38M")])
def test_a_ddr_adc_feeds_a_converter_of_several_samples_a_clock(source, rate):
    """At the clock's own rate as the master; and as a slave, with pairs gathered into fours."""
    keys = {"decimation": 4, "attenuation": 30, "data_width": 8, "clk_freq": "10M", "fixed": True}
    plan, count, slave = planned(rate, None, **keys), 24_000, "slave" in source
    pins = ["litesrc_adc.data", "litesrc_adc.clk"]
    with PinBoard(plan, f"parallel,{source}", "memory", pins[: 1 + slave], pins[1:]) as board:
        clk = np.arange(count) % 21 // 11 if slave else board.drive(count, steps=40)[0]
        board.power_up()
        samples = after_silence(plan, 3000, quiet=500)
        # A word is there only in the step of its edge.
        data = np.random.default_rng(0).integers(0, 0x100, count)
        edges = np.flatnonzero(np.diff(clk)) + 1
        data[edges] = samples[: len(edges), 0] & 0xFF
        board.drive(count, [data, clk], steps=40)
        assert board.lost() == (0, 0, 0)
        captured = board.captured(1)[40 : len(edges) // 4 - 40]  # The cells start at random.
        assert_converted(plan, samples, captured, least=len(edges) // 4 - 180)
        if slave:  # Five times too fast: each sample is either taken or counted.
            board.run(100)
            taken = board["src_samples_in"]
            board.drive(2000, [data[:2000], np.arange(2000) % 4 // 2], steps=40)
            board.drive(2100, [data[:2100], clk[:2100]], steps=40)
            board.run(100)
            lost = board["pins_input_lost"]
            assert lost > 600 and abs(lost + board["src_samples_in"] - taken - 1200) <= 4


EDGES = ["slave,falling", "slave,delay=40", "falling", "falling,delay=0", "delay=127"]
EDGES += ["slave,ddr", "ddr", "ddr,delay=3"]


@pytest.fixture(scope="module")
def adc_bench():
    """Each choice as a master that divides by 4, and as one that does not divide."""

    def make(module):
        choice, clk, data, seen = Signal(4), Signal(), Signal(8), []
        for text, rate in product(EDGES, (1, 4)):
            port, spec = (
                parse_port("input", f"parallel,{text}"),
                Spec(input_rate=rate, output_rate=1, data_width=8, attenuation=20),
            )
            rate *= port.sampling.edges
            pads = SimpleNamespace(clk=clk if port.slave else Signal(), data=data)
            module.add_module(
                f"adc{len(seen)}", core := port.core(pads, spec, Fraction(rate), Fraction(4))
            )
            seen.append(Cat(pads.clk, core.source.valid, core.source.payload.raw_bits()))
        shown = [Signal(), Signal(), Signal(16)]
        module.comb += Cat(*shown).eq(Array(seen)[choice])
        return [choice, clk, data], shown

    with PinBench(make) as bench:
        yield bench


@pytest.mark.parametrize("choice", range(2 * len(EDGES)))
def test_an_adc_is_read_at_the_chosen_edge(adc_bench, choice):
    count, levels = 2400, [np.full(2400, choice), np.arange(2400) % 10 // 5]
    adc_bench.power_up()
    clk, *_ = adc_bench.drive(count, levels, steps=4)
    adc_bench.power_up()
    # A word is there only in the step of its edge.
    text, data = EDGES[choice // 2], np.zeros(count, int)
    edges = rises(clk ^ ("falling" in text))[4:]
    if "ddr" in text:
        edges = np.union1d(edges, rises(1 - clk))
        edges = edges[edges >= rises(clk)[4]]
    data[edges] = sent = np.arange(len(edges)) % 255 + 1
    _, valid, words = adc_bench.drive(count, [*levels, data], steps=4)
    beats = words[::4][valid[::4] == 1][4:]  # The cells start at random.
    heard = np.trim_zeros(beats.astype("<u2").view(np.uint8)[:: 1 if "ddr" in text else 2], "f")
    assert len(heard) > len(sent) - 8 * (1 + ("ddr" in text)) and np.array_equal(
        heard, sent[: len(heard)]
    )


@pytest.mark.parametrize("role", ["slave", "master"])
def test_i2s_to_i2s_between_free_clocks(role):
    """As it is built for the iCEBreaker. The input is 300 ppm fast, and a slave output 150 slow."""
    spec = load_spec(EXAMPLES / "asrc.yml", family="ice40", clk_freq="34.5M")
    count, slave = 9_000_000, role == "slave"
    rates = 44_100 * (1 + 300e-6), 48_000 * (1 - 150e-6 * slave)
    driven, watched = (*I2S_IN, *I2S_OUT[: 2 * slave]), I2S_OUT
    into, out_of = (i2s_clocks(count, 34.5e6 / rate) for rate in rates)
    hertz, levels = np.array([997, 7001]), np.array([0.9, 0.3]) * 2**23
    tones = np.rint(levels * np.sin(2 * np.pi * np.outer(np.arange(12_000), hertz / rates[0])))
    with PinBoard(design_plan(spec), "i2s,slave", f"i2s,{role}", driven, watched) as board:
        sd = i2s_encode(*into, tones.astype(np.int64), 24)
        frames = i2s_decode(*board.drive(count, [*into, sd, *out_of]), 24)
        assert board["src_tracking_status"] & 0xFFFF0001 == 1  # locked, and never lost
        assert board.lost() == (0, 0, 0) and board["src_overflow"] == board["src_underflow"] == 0

        # The input's clock stops.
        count = 100_000
        silence = board.drive(count, [0 * sd[:count]] * 3 + [pin[:count] for pin in out_of])
        assert not i2s_decode(*silence, 24)[80:].any()
        assert board["src_tracking_status"] & 0xFFFF0001 == 1 << 16 and board["src_underflow"] > 40
    assert 0 < np.flatnonzero(frames[:, 0])[0] < 0.1 * rates[1]
    for channel, level, turns in zip(frames[-2400:].T, levels, hertz / rates[1], strict=True):
        # The narrow loop takes a second to work off the last parts in 10^8 of its ratio.
        fits = [sine_fit(channel, turns * (1 + error)) for error in np.linspace(-3e-8, 3e-8, 121)]
        amplitude, rest = min(fits, key=lambda fit: fit[1])
        assert amplitude == pytest.approx(level, rel=0.002)
        assert rest < -135 + 10 * np.log10(turns * 48)  # Jitter grows with the tone's frequency.


def test_a_board_with_no_pins_gives_a_tracking_converter_its_nominal_clocks(tmp_path):
    plan = planned("32k", "48k", attenuation=60, tracking=100, clk_freq="8M")
    with SimulatedBoard(plan) as board:
        bus = DirectBus(board, tmp_path)
        board.run(1_000_000)
        assert bus.regs.src_samples_in.read() == pytest.approx(4000, rel=0.02)
        status = Driver(bus).status()
        assert status["locked"] and abs(status["drift"]) < 2

        assert status["pins_input_lost"] == bus.regs.pins_input_lost.read()

        tone = np.rint(20_000 * np.sin(2 * np.pi * np.arange(1500) / 32)).astype(np.int64)
        bus.write(bus.mems.playback.base, (tone & 0xFFFFFFFF).tolist())
        bus.regs.capture_rewind.write(1)
        bus.regs.playback_play.write(len(tone))
        board.run(360_000)
        heard = np.array(bus.read(bus.mems.capture.base, 2000)[200:], np.uint32).view(np.int32)
    amplitude, rest = sine_fit(heard, 1 / 48)
    assert amplitude == pytest.approx(20_000, rel=0.02) and rest < -55

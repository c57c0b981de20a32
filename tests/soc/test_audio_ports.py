"""The audio ports at their pins: each core by itself, and then whole SoCs."""

from fractions import Fraction
from types import SimpleNamespace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from migen import Array, Cat, If, Signal

from litesrc.cores.io.clock_output import ClockOutput
from litesrc.cores.io.pdm import PdmInput, PdmOutput
from litesrc.cores.io.spdif import SpdifOutput
from litesrc.cores.stream.formats import Format
from litesrc.soc.ports import Ports, parse_port
from litesrc.software import Spec, load_spec
from litesrc.software.base.errors import InputError
from litesrc.targets.build import at_made_rates
from litesrc.targets.catalog import find_board
from support.audio import PARTS, Serial, spdif_decode, spdif_intervals, spdif_line
from support.pins import PinBench, PinBoard, assert_converted, held, rises
from support.plans import EXAMPLES, noise, planned, resampler

CLOCK = Fraction(49_152_000)
NS = 1e9 / CLOCK
# Options: the format as a data sheet draws it, the lanes of the plan, and parts that take it.
FORMATS = {
    "i2s,pll": (Serial(2, 32, 1, 24, 0), 2, "CS4344 PCM1792A PCM1802 PCM5102 WM8524"),
    "i2s,left-justified": (Serial(2, 32, 0, 24), 2, "PCM1792A PCM1802 PCM5102 WM8524"),
    "i2s,left-justified,slot=16": (Serial(2, 16, 0, 16), 2, "PCM5102"),
    "i2s,right-justified": (Serial(2, 32, 8, 24), 2, "PCM1792A PCM1802 WM8524"),
    "i2s,right-justified,bits=16": (Serial(2, 32, 16, 16), 2, "PCM1792A"),
    "tdm": (Serial(4, 32, 1, 24), 3, ""),
    "tdm,slots=8": (Serial(8, 32, 1, 24), 8, "CS4385"),
    "tdm,left-justified,slot=16": (Serial(8, 16, 0, 16), 5, ""),
    "tdm,slots=16": (Serial(16, 32, 1, 24), 16, ""),
}


def pads_of(**widths):
    return SimpleNamespace(**{name: Signal(width) for name, width in widths.items()})


def relay(module, receiver, sender):
    """The sender repeats what the receiver had last."""
    module.submodules += receiver, sender
    module.sync += If(
        receiver.source.valid,
        sender.sink.valid.eq(1),
        sender.sink.payload.raw_bits().eq(receiver.source.payload.raw_bits()),
    )


@pytest.fixture(scope="module")
def serial_bench():
    """Each format twice: master to master, and slave to slave."""

    def make(module):
        choice, outer, seen = Signal(5), pads_of(bclk=1, ws=1, sd=1), []
        for text, (_, lanes, _) in FORMATS.items():
            spec = Spec(input_rate="48k", output_rate="48k", data_width=24, channels=lanes)
            into, out_of = pads_of(bclk=1, ws=1), pads_of(bclk=1, ws=1, sd=1)
            into.sd, answer = outer.sd, SimpleNamespace(**vars(outer) | {"sd": Signal()})
            for options, pads in ((text, (into, out_of)), (f"{text},slave", (outer, answer))):
                ports = Ports.parse(options, options).both
                cores = (
                    p.core(each, spec, spec.input_rate, CLOCK)
                    for p, each in zip(ports, pads, strict=True)
                )
                relay(module, *cores)
            seen.append(Cat(into.bclk, into.ws, *vars(out_of).values(), answer.sd))
        shown = Signal(6)
        module.comb += shown.eq(Array(seen)[choice])
        return [choice, *vars(outer).values()], list(shown)

    with PinBench(make) as bench:
        yield bench


def words_for(serial, lanes, count=12):
    half = 1 << serial.width - 1
    return np.random.default_rng(lanes).integers(-half, half, (count, lanes))


def assert_repeats(received, sent):
    """After a few frames of start-up, and with zeros in the spare slots."""
    first = np.flatnonzero((received[:, : sent.shape[1]] == sent[0]).all(axis=1))[0]
    assert first <= 4
    expected = np.pad(sent, ((0, 0), (0, received.shape[1] - sent.shape[1])))
    assert np.array_equal(received[first : first + len(sent)], expected)


@pytest.mark.parametrize("text", FORMATS)
def test_masters_speak_each_format_within_its_parts_timing(serial_bench, text):
    (serial, lanes, parts), count = FORMATS[text], 20 * 1024
    choice, quiet = np.full(count, list(FORMATS).index(text)), np.zeros(count, int)
    serial_bench.power_up()
    bclk, ws, *_ = serial_bench.drive(count, [choice])
    serial_bench.power_up()
    # As late as it can come: in the step before the rise.
    sent, late = words_for(serial, lanes), 512 // (serial.slots * serial.slot)
    sd = serial.encode(bclk, ws, sent, delay=late)
    *_, out_bclk, out_ws, out_sd, _ = serial_bench.drive(count, [choice, quiet, quiet, sd])
    assert_repeats(serial.decode(out_bclk, out_ws, out_sd), sent)
    assert set(np.diff(rises(out_ws))[1:]) == {1024}
    for name in parts.split():
        PARTS[name].check(NS, out_bclk, out_ws, out_sd)
        PARTS[name].check(NS, bclk, ws)


@pytest.mark.parametrize("text", FORMATS)
def test_slaves_speak_each_format(serial_bench, text):
    serial, lanes, _ = FORMATS[text]
    count, sent = 20 * 6 * serial.slots * serial.slot, words_for(serial, lanes)
    clocks = serial.clocks(count, 6.01)
    serial_bench.power_up()
    choice = np.full(count, list(FORMATS).index(text))
    *_, sd = serial_bench.drive(count, [choice, *clocks, serial.encode(*clocks, sent)])
    assert_repeats(serial.decode(*clocks, sd), sent)


@pytest.fixture(scope="module")
def spdif_bench():
    """The receiver's words come out a lane at a time. The sender's are on the pins."""

    def make(module):
        line, out, word = pads_of(data=1), pads_of(data=1), Signal(24)
        spec, port = load_spec(EXAMPLES / "any_audio.yml"), Ports.parse("spdif").input
        module.receiver = receiver = port.core(line, spec, spec.input_rate, Fraction(10**8))
        module.sender = sender = SpdifOutput(out, Format(24, 2), Fraction(1, 256), Fraction(96_000))
        source, right, shown = receiver.source, Signal(), Signal(24)
        module.sync += right.eq(source.valid)
        module.comb += [
            If(right, shown.eq(source.data[24:])).Else(shown.eq(source.data)),
            sender.sink.valid.eq(1),
            sender.sink.data.eq(Cat(word, ~word)),
        ]
        return [line.data, word], [
            source.valid,
            shown,
            receiver.dropped,
            out.data,
            sender.sink.ready,
        ]

    with PinBench(make) as bench:
        yield bench


def received(bench, line):
    valid, words, dropped, *_ = bench.drive(len(line), [line])
    times = np.flatnonzero(valid)
    words = (np.column_stack([words[times], words[times + 1]]) ^ 1 << 23) - (1 << 23)
    return words, times, int(dropped.sum())


def pairs(count, seed=0):
    return np.random.default_rng(seed).integers(-(2**23), 2**23, (count, 2))


@settings(max_examples=12)
@given(st.floats(4, 24.5), st.booleans(), st.sampled_from([0, -1, None]))
def test_spdif_is_received_at_any_rate_with_jitter_after_any_other(
    spdif_bench, steps, invert, only
):
    """Constant words have the fewest pulses of each length."""
    sent = pairs(220) if only is None else np.full((220, 2), only)
    # IEC 60958-3 asks for 0.25 UI from peak to peak, which takes 5 clocks a UI.
    line = spdif_line(spdif_intervals(sent), steps, 0.125 if steps >= 5 else 0.04) ^ invert
    words, times, _ = received(spdif_bench, line)
    assert len(words) >= 210 and np.array_equal(words[-24:], sent[-25:-1])
    assert np.ptp(np.diff(times[-200:])) <= 2 + steps / 2


@pytest.mark.parametrize("text", ["spdif", "i2s,slave", "tdm,slave"])
def test_a_slave_is_built_for_the_whole_of_a_range_that_is_tracked(text):
    spec = load_spec(EXAMPLES / "any_audio.yml", input_rate="44.1k")
    assert Ports.parse(text).input.rate_range(spec) == (32_000, 192_000)


def test_spdif_hides_bad_words_and_counts_them(spdif_bench):
    sent = pairs(260)
    spdif_bench.power_up()
    line = spdif_line(spdif_intervals(sent, invalid=[200], bad_parity=[210]), 6.3)
    line[round(230.3 * 128 * 6.3) :][:2] ^= 1
    words, _, dropped = received(spdif_bench, line)
    expected = sent.copy()
    expected[200], expected[210, 1], expected[230, 0] = 0, sent[209, 1], sent[229, 0]
    assert np.array_equal(words[-64:], expected[-65:-1]) and dropped == 2
    assert not words[:150].any(), "nothing has said yet that these are PCM"

    compressed = spdif_line(spdif_intervals(sent, status=0b10), 6.3)
    words, *_ = received(spdif_bench, np.tile(compressed, 2))
    assert len(words) > 500 and not words[-250:].any()


def test_spdif_is_sent_with_its_channel_status(spdif_bench):
    count = 256 * 400
    spdif_bench.power_up()
    offered = pairs(count)[:, 0]
    *_, line, taken = spdif_bench.drive(count, [0 * offered, offered & 0xFFFFFF])
    words, status = spdif_decode(line, 2)
    sent = offered[np.flatnonzero(taken) + 1]
    sent = sent[list(sent).index(words[1, 0]) :]
    assert len(words) > 192 and np.array_equal(words[1:193, 0], sent[:192])
    assert np.array_equal(words[1:, 1], ~words[1:, 0])
    # Consumer PCM that may be copied, from a sample-rate converter, at 96 kS/s, of 24 bits.
    assert status.to_bytes(24, "little") == bytes([0x04, 0x1A, 0, 0x0A, 0x0B]).ljust(24, b"\0")


def test_16_microphones_one_bit_outputs_and_divided_clocks():
    def make(module):
        microphones, apart, shared = (pads_of(clk=1, data=width) for width in (8, 3, 8))
        share, clocks = Fraction(1, 4), [Signal() for _ in range(5)]
        receiver = PdmInput(microphones, Format(1, 16), share)
        relay(module, receiver, PdmOutput(shared, Format(1, 16), share, shared=True))
        module.starved = PdmOutput(apart, Format(1, 3), share, shared=False)
        module.submodules += [ClockOutput(pin, n) for n, pin in enumerate(clocks, 1)]
        return [microphones.data], [microphones.clk, shared.clk, shared.data, apart.data, *clocks]

    with PinBench(make) as bench:
        clk, *_ = bench.drive(800, steps=2)
        bench.power_up()
        edges, sent = (
            np.flatnonzero(np.diff(clk))[1:] + 1,
            np.random.default_rng(0).permutation(256),
        )
        _, out_clk, out, idle, *clocks = bench.drive(800, [held(edges + 2, sent, 800)], steps=2)
    heard = np.column_stack([out[rises(out_clk)[1:40]], out[rises(1 - out_clk)[1:40]]]).ravel()
    first = list(heard).index(sent[0])
    assert first % 2 == 0 and np.array_equal(heard[first:], sent[: len(heard) - first])
    assert set(np.abs(np.diff(idle[rises(out_clk)[1:]]))) == {0b111}
    for divider, level in enumerate(clocks, 1):
        assert set(np.diff(np.flatnonzero(np.diff(level[40:])))) == {divider}


def test_a_pmod_i2s2_carries_both_directions_at_the_rates_of_the_pll():
    ports = Ports.parse("pmod-i2s2", "pmod-i2s2")
    plan = resampler("48k", "96k", attenuation=50, channels=2, data_width=24, clk_freq="24M")
    plan = at_made_rates(plan, find_board("ulx3s"), ports, lambda _: None)
    clock, count = plan.spec.clk_freq, 60_000
    assert plan.spec.input_rate == clock / 512 == pytest.approx(48_000, rel=5e-4)
    assert plan.spec.ratio == 2
    pins = [
        f"litesrc_i2s_{way}.{pin}" for way in ("in", "out") for pin in ("mclk", "bclk", "ws", "sd")
    ]
    with PinBoard(plan, "pmod-i2s2", "pmod-i2s2", [pins.pop(3)], pins) as board:
        _, *into, _, _, _, _ = board.drive(count)
        board.power_up()
        samples, i2s = np.pad(noise(plan, 100, level=0.5), ((12, 0), (0, 0))), FORMATS["i2s,pll"][0]
        adc_mclk, _, _, dac_mclk, *out = board.drive(count, [i2s.encode(*into, samples)])
        assert board.lost() == (0, 0, 0)
    assert_converted(plan, samples, i2s.decode(*out), least=180)
    PARTS["CS4344"].check(1e9 / clock, *out)
    # Its manual asks for 256 times the rate at 48 kS/s, and 128 times at 96.
    for mclk in (adc_mclk, dac_mclk):
        assert set(np.diff(np.flatnonzero(np.diff(mclk)))) == {1}


@pytest.mark.parametrize("name", ["ulx3s", "icebreaker", "tang_nano_20k"])
def test_a_masters_rate_is_what_the_pll_makes(name):
    board, ports = find_board(name), Ports.parse("pdm,pll", "i2s,mclk")
    keys = {"data_width": 1, "attenuation": 40, "clk_freq": "24M", "family": board.chip().family}
    spec = at_made_rates(planned("3.072M", "48k", **keys), board, ports, lambda _: None).spec
    assert spec.clk_freq in board.flow.pll_frequencies(board.oscillator)
    assert spec.clk_freq % (256 * spec.output_rate) == 0 and spec.ratio == Fraction(1, 64)
    # An MP34DT05 takes 3.25 MHz at most, and an INMP441 a period of 312 ns at least.
    assert spec.input_rate == pytest.approx(3.072e6, rel=0.01) and 1e9 / spec.input_rate > 312


def test_tracking_leaves_the_other_side_its_own_rate():
    plan = planned("44.1k", "48k", attenuation=40, tracking=100)
    ports, ulx3s = Ports.parse("spdif", "pmod-i2s2"), find_board("ulx3s")
    retimed = at_made_rates(plan, ulx3s, ports, lambda _: None)
    spec, clock = retimed.spec, ulx3s.sys_clock(plan, ports)
    assert (spec.input_rate, spec.output_rate) == (44_100, clock / 1024)
    assert ulx3s.sys_clock(retimed, ports) == clock
    with pytest.raises(
        InputError, match=f"add --input-rate 44100 --output-rate {spec.output_rate}"
    ):
        ulx3s.make_soc(plan, ulx3s.chip(), ports)


@given(
    st.sampled_from(["i2s", "tdm", "pdm", "udp", "parallel"]),
    st.lists(st.text("slotmck=16-", max_size=8), max_size=3),
)
def test_any_options_are_read_or_refused(kind, options):
    try:
        parse_port("input", ",".join([kind, *options]))
    except InputError as error:
        assert str(error).startswith(f"--input {kind}: ") and "\n" not in str(error)

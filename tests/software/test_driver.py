import math

import numpy as np
import pytest

from litesrc.software import Driver, InputError, LinkError, Spec
from litesrc.software.driver import driver as driver_module
from litesrc.software.dsp.spectra import as_signal, measure_tone
from litesrc.targets.verilator.board import SimulatedBoard
from support import promise
from support.board import DirectBus
from support.plans import example, noise, planned


@pytest.fixture
def bus(tmp_path):
    with SimulatedBoard(example("rtlsdr")) as board:
        yield DirectBus(board, tmp_path)


def from_clear(driver, plan):
    def convert(samples):
        driver.clear()
        driver.play(samples)
        return driver.capture(math.ceil(len(samples) * plan.spec.ratio))

    return convert


def test_the_gateware_describes_itself(bus):
    status, plan = Driver(bus).status(), example("rtlsdr")
    assert (status["input_rate"], status["output_rate"]) == (2_400_000, 2_048_000)
    assert (status["delay"], status["spec"]["attenuation"]) == (float(plan.delay), 60)
    assert status["stages"][0]["max_phases"] == plan.stages[0].max_phases


def test_a_long_signal_goes_through_in_blocks_and_is_counted(bus):
    driver, plan = Driver(bus), example("rtlsdr")
    samples, model = noise(plan, 30_000), plan.model()
    expected = model.process(samples)
    assert np.array_equal(from_clear(driver, plan)(samples), expected)
    counters = [driver.status()[name] for name in ("samples_in", "samples_out", "clipped")]
    assert counters == [len(samples), len(expected), model.clipped]


def test_a_listed_mode_is_designed_again_to_the_same_bits(bus):
    driver, plan = Driver(bus), example("rtlsdr")
    assert driver.retune(output_rate="1.92M").stages == plan.modes[1].stages
    assert driver.status()["output_rate"] == 1_920_000
    assert driver.retune(Spec(**plan.spec.to_dict() | {"modes": None})).stages == plan.stages


@pytest.mark.parametrize(
    "keys", [{"output_rate": "2M"}, {"input_rate": "1.8M", "output_rate": "2M"}]
)
def test_a_mode_that_was_never_listed_keeps_its_promise(bus, keys):
    driver = Driver(bus)
    plan = driver.retune(**keys, passband="617k")
    assert (plan.spec.output_rate, plan.spec.attenuation) == (2_000_000, 60)
    promise.assert_kept(plan, from_clear(driver, plan), tones=3, outputs=2048)


@pytest.mark.parametrize(
    ("keys", "limit"),
    [
        ({"output_rate": "2.205M"}, "147 phases, and the gateware's limit is 64"),
        ({"passband": "990k"}, r"taps|products"),
        ({"output_rate": "400k", "passband": "10k", "attenuation": 20}, "inputs an output"),
        (
            {"input_rate": "9.6M", "output_rate": "8M", "passband": "3M"},
            "limit is clk_freq, 48 MHz",
        ),
        ({"input_rate": "96M", "output_rate": "80M"}, "limit is 48 MHz"),
        ({"attenuation": 100}, "output_width of 12 bits"),
        ({"data_width": 16}, "built with data_width 8"),
        ({"center": "100k"}, "no mixer"),
        ({"rate": "1M"}, "unknown key"),
    ],
)
def test_a_spec_that_does_not_fit_is_refused_before_any_write(bus, keys, limit):
    with pytest.raises(InputError, match=limit):
        Driver(bus).retune(**keys)
    assert bus.writes == 0


def test_a_paused_stream_loses_nothing_to_a_retune(bus):
    driver, plan = Driver(bus), example("rtlsdr")
    samples = noise(plan, 1000, level=0.5)
    driver.play(samples[:310])
    later = driver.retune(plan.modes[1])
    assert driver.status()["pending"]
    driver.play(samples[310:])
    status = driver.status()
    assert (status["pending"], status["settled"], status["switched"]) == (False, True, 320)
    first, second = plan.model(), later.model()
    expected = [first.process(samples[:375])]
    second.follow(first)
    expected.append(second.process(samples[375:]))
    assert np.array_equal(driver.capture(820), np.concatenate(expected))


class Cut:
    """A bus that fails from its nth access on, or at that access only."""

    def __init__(self, bus, at, fault):
        self.bus, self.left, self.fault = bus, at, fault
        self.regs, self.constants, self.mems = bus.regs, bus.constants, bus.mems

    def _fails(self):
        self.left -= 1
        failing = self.left == -1 or (self.left < 0 and self.fault != "glitch")
        if failing and self.fault == "drop":
            raise ConnectionResetError(104, "Connection reset by peer")
        return failing

    def read(self, address, length):
        return [0] * length if self._fails() else self.bus.read(address, length)

    def write(self, address, words):
        if not self._fails():
            self.bus.write(address, words)
        elif self.left == -1:
            self.bus.write(address, words[: len(words) // 2])


@pytest.mark.parametrize("fault", ["drop", "zeros", "glitch"])
def test_cutting_the_link_anywhere_leaves_the_old_mode_or_the_new(bus, fault, monkeypatch):
    monkeypatch.setattr(driver_module, "_IDLE_SECONDS", 0)
    old, new = example("rtlsdr").modes[::-1]
    healthy, samples, outcomes = Driver(bus), noise(old, 100), []
    expected = {mode.spec.output_rate: mode.model().process(samples) for mode in (old, new)}
    while outcomes[-1:] != ["whole"]:
        healthy.retune(old, clear=True)
        cut = Cut(bus, 10**9, fault)
        driver = Driver(cut)
        driver.status()
        cut.left = len(outcomes)
        try:
            driver.retune(new)
            outcomes.append("whole" if cut.left >= 0 else "survived")
        except LinkError:
            outcomes.append("failed")
        running = old if healthy.status()["output_rate"] == old.spec.output_rate else new
        assert running is new or outcomes[-1] == "failed"
        assert outcomes[-1] != "survived" or fault == "glitch"
        assert np.array_equal(
            from_clear(healthy, running)(samples), expected[running.spec.output_rate]
        )
    assert outcomes.count("failed") > 80


def test_a_link_that_loses_writes_is_named_as_the_cause(bus, monkeypatch):
    monkeypatch.setattr(bus, "write", lambda address, words: None)
    with pytest.raises(LinkError, match="about_address did not read back"):
        Driver(bus).status()


def test_a_mismatched_bitstream_is_refused(bus):
    bus.constants.src_built_signature ^= 1
    with pytest.raises(InputError, match="bitstream is not the one"):
        Driver(bus)
    bus.regs.src_status.addr = bus.regs.ctrl_scratch.addr
    with pytest.raises(LinkError, match="0x12345678"):
        Driver(bus)
    with pytest.raises(InputError, match="no converter named other; it has src"):
        Driver(bus, "other")


def test_narrow_csrs_are_refused_by_name(bus):
    bus.constants.config_csr_data_width = 8
    with pytest.raises(InputError, match=r"8 bits wide.*csr_data_width=32"):
        Driver(bus)


def test_an_address_that_nothing_answers_does_not_hang_the_bus(bus):
    assert bus.read(0x5555_0000) == 0xFFFFFFFF
    assert Driver(bus).status()["output_rate"] == 2_048_000


def test_the_mixer_is_tuned_in_hertz(tmp_path):
    plan = planned("8M", "2M", iq=True, center="1M", attenuation=60)
    with SimulatedBoard(plan) as board:
        driver = Driver(DirectBus(board, tmp_path))
        assert abs(driver.tune("-2.5001M") + 2_500_100) < 0.001
        assert driver.status()["center"] == pytest.approx(-2_500_100)
        output = from_clear(driver, plan)(promise.tone(plan.spec, -2_400_100, 8000))
    result = measure_tone(as_signal(output[100:] / 32768, iq=True), 0.05)
    assert result.amplitude == pytest.approx(promise.LEVEL, rel=0.01)
    assert result.sfdr > 60


def test_a_fixed_converter_reports_and_runs_but_is_not_retuned(tmp_path):
    plan = planned("3M", "2M", attenuation=40, fixed=True)
    with SimulatedBoard(plan) as board:
        driver, samples = Driver(DirectBus(board, tmp_path)), noise(plan, 100)
        assert driver.status()["output_rate"] == 2_000_000
        assert np.array_equal(from_clear(driver, plan)(samples), plan.model().process(samples))
        for target in (plan, None):
            with pytest.raises(InputError, match="fixed"):
                driver.retune(target)

"""The driver and `litesrc ctl`, through `litex_server --uart` at a serial port's real speed."""

import io
import sys
import time
from contextlib import contextmanager
from pathlib import Path

import numpy as np
import pytest
from litex import RemoteClient

from litesrc.software import Driver, LinkError
from litesrc.software.driver import transport
from litesrc.targets.verilator.board import SimulatedBoard
from support.board import csr_names
from support.plans import example, noise
from support.serial_link import litex_server


@pytest.fixture
def connect(tmp_path):
    @contextmanager
    def connected(name, structure=None, **link):
        plan = example(name, structure=structure) if structure else example(name)
        with SimulatedBoard(plan) as board, litex_server(board, **link) as (number, port):
            (tmp_path / "csr.csv").write_text(board.csr_csv)
            bus = RemoteClient("127.0.0.1", number, csr_csv=str(tmp_path / "csr.csv"))
            bus.open()
            yield bus, port
            bus.close()
            assert port.abandoned == 0

    return connected


def test_a_full_playback_memory_equals_sim(litesrc, connect):
    example("rtlsdr").save("plan.json")
    with connect("rtlsdr") as (bus, _):
        depth = csr_names(Path("csr.csv").read_text())["playback_depth"]
        Path("in.cu8").write_bytes(np.random.default_rng(0).bytes(2 * depth))
        result = litesrc("ctl", "--port", bus.port, "run", "in.cu8", "board.cs16", "--json")
    assert result.json["samples_in"] == depth == 8192
    assert litesrc("sim", "plan.json", "in.cu8", "sim.cs16").status == 0
    assert Path("board.cs16").read_bytes() == Path("sim.cs16").read_bytes()


def test_the_audio_example_retunes_behind_a_progress_bar(connect, monkeypatch):
    terminal = io.StringIO()
    terminal.isatty = lambda: True
    monkeypatch.setattr(sys, "stderr", terminal)
    monkeypatch.setenv("TERM", "xterm")
    with connect("audio", "resampler") as (bus, _):
        driver = Driver(bus)
        mode = driver.retune(attenuation=90, clear=True)
        samples = noise(mode, 147)
        driver.play(samples)
        assert np.array_equal(driver.capture(160), mode.model().process(samples))
    assert "Loading the mode" in terminal.getvalue() and "Playing" not in terminal.getvalue()


@pytest.mark.quick
def test_status_takes_few_reads_and_many_for_an_older_bitstream(connect):
    with connect("rtlsdr", latency=0.002) as (bus, port):
        status = Driver(bus).status()
        assert (status["output_rate"], port.reads < 25) == (2_048_000, True)
        # An older bitstream has no such bit, whether or not csr.csv names it.
        bus.constants.src_about_increment = 1 << 20
        assert Driver(bus).status() == status
        del bus.constants.src_about_increment
        port.reads = 0
        assert (Driver(bus).status(), port.reads > 100) == (status, True)


@pytest.mark.parametrize(("baud", "latency"), [(2400, 0.016), (9600, 0.016), (3_000_000, 0.15)])
def test_any_baud_rate_and_latency(connect, baud, latency):
    plan = example("rtlsdr")
    samples = noise(plan, 30)
    with connect("rtlsdr", baud=baud, latency=latency) as (bus, _):
        driver = Driver(bus)
        driver.play(samples)
        assert np.array_equal(driver.capture(26), plan.model().process(samples))


def test_an_answer_is_awaited_for_longer_than_remote_client_would(connect):
    with connect("rtlsdr") as (bus, port):
        driver, port.delay = Driver(bus), 2.2
        assert driver.status()["output_rate"] == 2_048_000
        assert bus.socket.gettimeout() == 2


@pytest.mark.quick
@pytest.mark.parametrize("delay", [0.7, 1.3], ids=["while the client drains", "after it"])
def test_a_late_answer_is_not_taken_for_the_next(connect, monkeypatch, delay):
    monkeypatch.setattr(transport, "_LEAST_TIMEOUT", 0.5)
    monkeypatch.setattr(transport, "_TIMEOUT_MARGIN", 0)
    with connect("rtlsdr") as (bus, port):
        driver = Driver(bus)
        before, port.delay = driver.status(), delay
        bus.socket.settimeout(0.5)
        with pytest.raises(LinkError, match=r"no answer within 0\.5 s"):
            driver.status()
        time.sleep(0.4)
        assert bus.regs.ctrl_scratch.read() == 0x12345678
        assert driver.status() == before


def test_a_board_that_does_not_answer_gets_advice(litesrc, connect):
    with connect("rtlsdr") as (bus, port):
        port.dead = True
        result = litesrc("ctl", "--port", bus.port, "status")
    result.assert_refused("no answer", "baud rate", "restart litex_server")

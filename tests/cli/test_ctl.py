"""`litesrc serve`, and `litesrc ctl` and LiteX's own clients against it."""

import socket
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
from litex import RemoteClient

from litesrc.software.dsp.spectra import decibels, measure_tone
from support.board import served
from support.plans import example


@pytest.fixture(scope="module")
def board(tmp_path_factory):
    folder = tmp_path_factory.mktemp("board")
    example("rtlsdr").save(folder / "plan.json")
    with served(folder / "plan.json", "--output-dir", folder) as report:
        yield report | {"plan": folder / "plan.json"}


@pytest.fixture
def ctl(litesrc, board):
    return lambda *words: litesrc(
        "ctl", "--csr-csv", board["csr_csv"], "--port", board["port"], *words
    )


def save_tone(hertz, count=30_000):
    np.save("in.npy", 0.89 * np.exp(2j * np.pi * hertz / 2.4e6 * np.arange(count)))


def test_a_rate_that_was_never_listed_keeps_the_promise_and_equals_sim(litesrc, ctl, board):
    report = ctl("retune", "--output-rate", "2M", "--json").json
    assert report["output_rate"] == ctl("status", "--json").json["output_rate"] == 2_000_000
    assert report["achieved"]["attenuation"] >= 60
    save_tone(-701_234.5)
    assert ctl("run", "in.npy", "board.npy", "--json").json["samples_out"] == 25_000
    result = measure_tone(np.load("board.npy")[100:], -701_234.5 / 2e6)
    assert abs(decibels(result.amplitude / 0.89)) <= 0.05 and result.sfdr >= 60

    result = litesrc("sim", board["plan"], "in.npy", "sim.npy", "--output-rate", "2M", "--json")
    assert (result.json["mismatches"], result.err) == (0, "")
    assert Path("sim.npy").read_bytes() == Path("board.npy").read_bytes()


@pytest.mark.parametrize("flags", [(), ("--align",)])
def test_a_listed_mode_equals_sim(litesrc, ctl, board, flags):
    save_tone(100e3, 3001)
    for mode, retune in ((1, ("--output-rate", "1.92M")), (0, (board["plan"], "--mode", 0))):
        assert "Rates" in ctl("retune", *retune).out
        assert ctl("run", "in.npy", "board.npy", *flags).status == 0
        report = litesrc(
            "sim", board["plan"], "in.npy", "sim.npy", "--mode", mode, "--json", *flags
        )
        assert report.json["mismatches"] == 0
        assert Path("sim.npy").read_bytes() == Path("board.npy").read_bytes()


def test_refusals(litesrc, ctl, board):
    before = ctl("status", "--json").json
    ctl("retune", "--output-rate", "2.205M").assert_refused("147 phases", "limit is 64")
    ctl("retune").assert_refused("say what to retune to")
    ctl("retune", board["plan"], "--mode", 2).assert_refused("no mode 2")
    ctl("status", "--output-rate", "2M").assert_refused("--output-rate goes with retune")
    ctl("run", "in.npy").assert_refused("run IN OUT")
    ctl("run", "none.npy", "out.npy").assert_refused("none.npy")
    ctl("status", "--name", "dac").assert_refused("no converter named dac")
    assert ctl("status", "--json").json == before

    litesrc("ctl", "status").assert_refused("cannot read csr.csv")
    litesrc("ctl", "status", "--csr-csv", board["plan"]).assert_refused("not a LiteX csr.csv")
    litesrc("ctl", "status", "--port", 70000).assert_refused("not a port")
    litesrc("serve", board["plan"], "--port", board["port"]).assert_refused("in use")
    with socket.socket() as closed:
        closed.bind(("127.0.0.1", 0))
        flags = ("--csr-csv", board["csr_csv"], "--port", closed.getsockname()[1])
        litesrc("ctl", "status", *flags).assert_refused("no board answers")


def test_litexs_own_clients_reach_it_side_by_side(board):
    with socket.create_connection(("127.0.0.1", board["port"])) as stranger:
        stranger.sendall(b"this is not an Etherbone packet")
        bus = RemoteClient("127.0.0.1", board["port"], csr_csv=board["csr_csv"])
        bus.open()
        bus.regs.ctrl_scratch.write(0xC0FFEE)
        assert bus.regs.ctrl_scratch.read() == 0xC0FFEE
        flags = ["--csr-csv", board["csr_csv"], "--host", "127.0.0.1", "--port", str(board["port"])]
        command = [Path(sys.executable).with_name("litex_cli"), *flags, "--ident", "--regs"]
        text = subprocess.check_output(command, text=True, timeout=60)
        bus.close()
    assert "LiteSRC" in text and "0x00c0ffee ctrl_scratch" in text and "src_status" in text


def test_a_converter_that_tracks_reports_its_lock_and_plays_no_file(litesrc):
    spec = ("--input-rate", "32k", "--output-rate", "48k", "--attenuation", 60, "--clk-freq", "8M")
    np.save("in.npy", np.zeros(10))
    with served(*spec, "--tracking", 100, "--output-dir", ".") as board:
        ctl = ("ctl", "--port", board["port"])
        assert "lost 0 time(s)" in litesrc(*ctl, "status").out
        litesrc(*ctl, "run", "in.npy", "out.npy").assert_refused("sim --drift")


def test_select_keeps_some_channels_and_run_writes_a_column_for_each(litesrc):
    spec = ("--input-rate", "4M", "--channelizer", 8, "--attenuation", 40)
    np.save("in.npy", np.random.default_rng(0).uniform(-0.3, 0.3, 400))
    assert litesrc("sim", *spec, "in.npy", "all.npy", "--engine", "model").status == 0
    with served(*spec, "--output-dir", ".") as board:
        ctl = ("ctl", "--port", board["port"])
        assert litesrc(*ctl, "select", "--keep", "1,4-5", "--json").json["channels"] == [1, 4, 5]
        assert litesrc(*ctl, "run", "in.npy", "out.npy").status == 0
        litesrc(*ctl, "select", "--keep", "8").assert_refused("from 0 to 7")
        litesrc(*ctl, "stream", "live.cs16").assert_refused("frames start")
        litesrc(*ctl, "select").assert_refused("--keep")
    assert np.array_equal(np.load("out.npy"), np.load("all.npy")[:, [1, 4, 5]])


def test_run_takes_a_csv_files_columns_and_advises_on_clipping(litesrc, ctl, board):
    assert ctl("retune", board["plan"]).status == 0
    square = np.where(np.arange(600) // 50 % 2, 0.99, -0.99)
    Path("in.csv").write_text("spare,i,q\n" + "".join(f"0.5,{v},{-v}\n" for v in square))
    result = ctl("run", "in.csv", "board.npy", "--column", "i,q", "--json")
    assert result.json["clipped"] > 0 and "--gain" in result.err
    assert litesrc("sim", board["plan"], "in.csv", "sim.npy", "--column", "i,q").status == 0
    assert Path("sim.npy").read_bytes() == Path("board.npy").read_bytes()

"""Samples over UDP from a served board, on loopback: both packet forms, and `ctl stream`."""

import json
import os
import select
import signal
import socket
import struct
import subprocess
from contextlib import closing
from pathlib import Path

import numpy as np
import pytest
import soundfile
from hypothesis import given
from hypothesis import strategies as st
from litex import RemoteClient

from litesrc.software import Driver, LinkError
from litesrc.software.driver.live import Packets
from litesrc.software.driver.memories import Block
from support.board import COMMAND, served
from support.plans import noise, resampler

SIZE, A_PACKET = 408, 100


@pytest.fixture(scope="module")
def plan():
    return resampler("2M", "3M", iq=True, attenuation=40, clk_freq="24M")


def loopback():
    port = socket.socket(type=socket.SOCK_DGRAM)
    port.bind(("127.0.0.1", 0))
    port.settimeout(20)
    return port


@pytest.fixture(scope="module")
def board(plan, tmp_path_factory):
    folder, form = tmp_path_factory.mktemp("served"), f"udp,gnuradio,size={SIZE}"
    plan.save(folder / "plan.json")
    with loopback() as listener:
        ports = ("--input", form, "--output", f"{form},to={listener.getsockname()[1]}")
        with served(folder / "plan.json", *ports, "--udp-port", 0, "--output-dir", folder) as found:
            ctl = ("ctl", "--csr-csv", found["csr_csv"], "--port", found["port"])
            yield found | {"listener": listener, "ctl": ctl}


def send(board, samples, numbers, also=()):
    """As GNU Radio's UDP Sink does, from a port of its own."""
    pieces = samples.astype("<i2").reshape(-1, 2 * A_PACKET)
    packets = [
        struct.pack("<Q", n) + each.tobytes() for n, each in zip(numbers, pieces, strict=True)
    ]
    with loopback() as sender:
        for packet in (packets[0], *also, *packets[1:]):
            sender.sendto(packet, ("127.0.0.1", board["udp_port"]))


def test_gnu_radios_packets_go_round_and_bad_ones_are_counted(board, plan, litesrc):
    samples = noise(plan, 2000)
    send(board, samples, [*range(1, 11), *range(13, 23)], also=[bytes(SIZE - 4), b""])
    expected = plan.model().process(samples).astype("<i2").reshape(-1, 2 * A_PACKET)
    for number, piece in enumerate(expected, 1):
        assert board["listener"].recv(2048) == struct.pack("<Q", number) + piece.tobytes()
    status = litesrc(*board["ctl"], "status", "--json").json
    assert (status["udp_damaged"], status["pins_input_lost"]) == (1, 2 * A_PACKET)


def test_stream_writes_to_standard_output_until_it_is_stopped(board, plan):
    samples = noise(plan, 1000)
    command = [*COMMAND, *map(str, board["ctl"]), "stream", "-", "--json"]
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.PIPE) as process:
        try:
            # Silence, until it has claimed the samples from the listener.
            while not select.select([process.stdout], [], [], 0.2)[0]:
                send(board, np.zeros((2 * A_PACKET, 2)), [1, 2])
            send(board, samples, range(3, 13))
            expected, heard = plan.model().process(samples).astype("<i2").tobytes(), b""
            while not heard.endswith(expected):
                assert select.select([process.stdout], [], [], 20)[0] and process.poll() is None
                heard += os.read(process.stdout.fileno(), 1 << 16)
        finally:
            process.send_signal(signal.SIGINT)
        out, err = process.communicate(timeout=20)
    assert (process.returncode, out) == (0, b"")
    assert (json.loads(err)["samples_out"], json.loads(err)["gaps"]) == (len(heard) // 4, [])


def blocks_then(ending):
    def stream(_):
        yield from (Block(1000, np.full((5, 2), 7)), Block(1005, np.zeros((0, 2), int)))
        yield from (Block(1005, np.full((3, 2), 8)), Block(1020, np.full((4, 2), -9)))
        raise ending

    return stream


def test_stream_marks_a_gap_in_sigmf(board, litesrc, monkeypatch):
    monkeypatch.setattr(Driver, "stream", blocks_then(AssertionError))
    result = litesrc(*board["ctl"], "stream", "out.sigmf-meta", "--samples", 10, "--json")
    assert (
        result.json["gaps"] == [{"at": 8, "missing": 12}]
        and "12 sample(s) are missing" in result.err
    )
    assert np.fromfile("out.sigmf-data", "<i2")[::2].tolist() == [7] * 5 + [8] * 3 + [-9] * 2
    metadata = json.loads(Path("out.sigmf-meta").read_text())
    places = [
        (each["core:sample_start"], each["core:global_index"]) for each in metadata["captures"]
    ]
    assert places == [(0, 1000), (8, 1020)] and metadata["global"]["core:sample_rate"] == 3e6


def test_stream_keeps_what_came_before_the_link_failed(board, litesrc, monkeypatch):
    monkeypatch.setattr(Driver, "stream", blocks_then(LinkError("the link failed")))
    result = litesrc(*board["ctl"], "stream", "out.wav")
    assert result.status == 2 and "the first 12 samples are in out.wav" in result.err
    assert soundfile.read("out.wav", dtype="int16")[0].shape == (12, 2)
    litesrc(*board["ctl"], "stream", "out.npy").assert_refused("a stream cannot be npy")
    litesrc(*board["ctl"], "status", "--samples", 5).assert_refused("goes with stream")


def test_the_driver_plays_from_memory_and_streams_numbered_packets(plan, tmp_path):
    plan.save(tmp_path / "plan.json")
    samples, flags = (
        noise(plan, 600),
        ("--output", "udp", "--udp-port", 0, "--output-dir", tmp_path),
    )
    with served(tmp_path / "plan.json", *flags) as found:
        bus = RemoteClient("127.0.0.1", found["port"], csr_csv=found["csr_csv"])
        bus.open()
        driver, blocks = Driver(bus), []
        driver.play(samples)
        with closing(bus), closing(driver.stream()) as stream:
            while sum(len(block.samples) for block in blocks) < 900 and len(blocks) < 400:
                blocks.append(next(stream))
    assert blocks[0].first == 0
    assert np.array_equal(
        np.vstack([block.samples for block in blocks]), plan.model().process(samples)
    )


@given(st.integers(2**32 - 40, 2**32 - 1), st.lists(st.integers(0, 20), max_size=20))
def test_packets_that_are_lost_late_or_repeated_never_misplace_a_sample(start, order):
    """Each sample's value is its number less `start`. The numbers wrap on the way."""
    datagrams = [
        struct.pack("<I3i", (start + 3 * n) % 2**32, *range(3 * n, 3 * n + 3)) for n in (0, *order)
    ]
    blocks = Packets(4, 1, 0).blocks([datagrams[0], b"short", *datagrams[1:]])
    numbers = np.concatenate([first - start + np.arange(len(samples)) for first, samples in blocks])
    assert np.array_equal(numbers, np.vstack([samples for _, samples in blocks]).ravel())
    assert (np.diff(numbers) > 0).all() and numbers[-1] == 3 * max(order, default=0) + 2


def test_serve_refuses_pins(litesrc, plan):
    plan.save("plan.json")
    litesrc("serve", "plan.json", "--input", "i2s", "--port", 0).assert_refused("needs pins")
    litesrc("serve", "plan.json", "--udp-port", 0).assert_refused("goes with --input udp")
    flags = ("--output", "udp,gnuradio,size=101", "--port", 0, "--udp-port", 0)
    litesrc("serve", "plan.json", *flags).assert_refused("try 100")

"""Etherbone and UDP samples, as whole frames at the speed of a gigabit PHY. No socket is opened."""

import struct
import zlib
from itertools import pairwise

import numpy as np
import pytest
from liteeth.common import eth_phy_description
from litex.gen import LiteXModule
from litex.soc.interconnect import stream
from litex.tools.remote.etherbone import (
    EtherbonePacket,
    EtherboneReads,
    EtherboneRecord,
    EtherboneWrites,
)
from migen import ClockDomain, ResetSignal, Signal

from support.pins import PinBoard
from support.plans import noise, resampler

# A step is 2 ns. The SoC's two clocks are then a little over the 40 MHz that they must have.
BYTE, SYS, NET = 4, 12, 12
HOST, BOARD = bytes([192, 168, 1, 7]), bytes([192, 168, 1, 50])
HOST_MAC, BOARD_MAC = b"\x02host!", b"\x02\x00" + BOARD
HOST_PORT, PREAMBLE = 40_000, b"\x55" * 7 + b"\xd5"


class Phy(LiteXModule):
    dw = 8

    def __init__(self):
        self.sink, self.source = (stream.Endpoint(eth_phy_description(8)) for _ in range(2))
        self.clk, self.net_clk = Signal(), Signal()
        for name, clk in (("eth_rx", self.clk), ("eth_tx", self.clk), ("net", self.net_clk)):
            domain = ClockDomain(name)
            self.clock_domains += domain
            self.comb += domain.clk.eq(clk), domain.rst.eq(ResetSignal())
        self.rx_valid, self.rx_last, self.rx = self.source.valid, self.source.last, self.source.data
        self.tx_valid, self.tx = self.sink.valid, self.sink.data
        self.comb += self.sink.ready.eq(1)


def checksum(header):
    return 0xFFFF - sum(struct.unpack(">10H", header)) % 0xFFFF


class Host:
    def __init__(self, board):
        self.board, self.heard = board, b""

    def exchange(self, port, payloads, idle=6000, damaged=()):
        """Sends them back to back, and returns the payloads that come from that port.

        Those whose index is in `damaged` have a bit flipped on the way.
        """
        frames, answers = [self._udp(port, payload) for payload in payloads], []
        while frames:
            received, frames, damaged = self._run(frames, idle, damaged), [], ()
            for frame in received:
                if frame[12:14] == b"\x08\x06":
                    assert frame[38:42] == HOST
                    reply = b"\x00\x01\x08\x00\x06\x04\x00\x02" + HOST_MAC + HOST + frame[22:32]
                    frames.append(b"\x08\x06" + reply)
                    continue
                assert frame[:12] == HOST_MAC + BOARD_MAC and frame[26:34] == BOARD + HOST
                assert checksum(frame[14:34]) == 0xFFFF
                source, destination, length = struct.unpack_from(">3H", frame, 34)
                assert (source, destination) == (port, 1234 if port == 1234 else HOST_PORT)
                answers.append(frame[42 : 34 + length])
        return answers

    def _udp(self, port, payload):
        header = struct.pack(">HHIBBH", 0x4500, 28 + len(payload), 0, 64, 17, 0) + HOST + BOARD
        header = header[:10] + struct.pack(">H", checksum(header)) + header[12:]
        udp = struct.pack(">4H", 1234 if port == 1234 else HOST_PORT, port, 8 + len(payload), 0)
        return b"\x08\x00" + header + udp + payload

    def _run(self, frames, idle, damaged=()):
        line = []
        for index, frame in enumerate(frames):
            frame = (BOARD_MAC + HOST_MAC + frame).ljust(60, b"\0")
            frame = bytearray(PREAMBLE + frame + struct.pack("<I", zlib.crc32(frame)))
            frame[57] ^= index in damaged
            line += [(1, at == len(frame) - 1, byte) for at, byte in enumerate(frame)]
            line += [(0, 0, 0)] * 40
        line += [(0, 0, 0)] * (idle + -(len(line) + idle) % 3)
        steps = np.arange(BYTE * len(line))
        clocks = steps % BYTE // 2, (steps + 5) % NET // 6
        valid, data = self.board.drive(
            len(steps), [*clocks, *np.repeat(line, BYTE, axis=0).T], steps=SYS
        )
        valid, data = valid[::BYTE], data[::BYTE]
        # A gap in a frame would split it, and fail its CRC.
        received = []
        for start, end in np.flatnonzero(np.diff(valid, prepend=0)).reshape(-1, 2):
            frame = bytes(data[start:end].tolist())
            assert frame[:8] == PREAMBLE and frame[-4:] == struct.pack(
                "<I", zlib.crc32(frame[8:-4])
            )
            received.append(frame[8:-4])
        return received

    def bus(self, **access):
        packet, record = EtherbonePacket(), EtherboneRecord()
        vars(record).update(access, rcount=0, wcount=0)
        packet.records = [record]
        packet.encode()
        return self.exchange(1234, [bytes(packet.bytes)])

    def read(self, register):
        (answer,) = self.bus(reads=EtherboneReads(addrs=[self.board.names[register]]))
        return int.from_bytes(answer[-4:], "big")


@pytest.fixture(scope="module")
def plan():
    keys = {"attenuation": 40, "channels": 3, "clk_freq": "41M", "fixed": True}
    return resampler("8M", "12M", **keys)


@pytest.fixture(scope="module")
def board(plan):
    driven = [f"phy.{name}" for name in ("clk", "net_clk", "rx_valid", "rx_last", "rx")]
    with PinBoard(plan, "udp", "udp", driven, ["phy.tx_valid", "phy.tx"], phy=Phy) as board:
        yield board


@pytest.fixture
def host(board):
    board.power_up()
    host = Host(board)
    host._run([], 3000)
    return host


def packet(number, samples):
    return struct.pack("<I", number) + samples.astype("<i4").tobytes()


def test_etherbone_writes_and_reads_registers(host, plan):
    scratch = host.board.names["ctrl_scratch"]
    assert host.bus(writes=EtherboneWrites(base_addr=scratch, datas=[0xC0FFEE])) == []
    assert host.read("ctrl_scratch") == host.board["ctrl_scratch"] == 0xC0FFEE
    (answer,) = host.bus(reads=EtherboneReads(addrs=[scratch] * 128))
    assert answer[16:] == struct.pack(">I", 0xC0FFEE) * 128


def test_samples_go_round_over_udp(host, plan):
    samples, starts = noise(plan, 503), (0, 120, 121, 241, 361, 481, 503)
    packets = [packet(start, samples[start:end]) for start, end in pairwise(starts)]
    # The last few leave after a millisecond.
    answers = host.exchange(2000, packets, idle=150_000)
    expected, number = plan.model().process(samples), 0
    for answer in answers:
        assert answer == packet(number, expected[number : number + len(answer) // 12])
        number += len(answer) // 12
    assert number == len(expected)
    assert (host.read("pins_input_lost"), host.read("pins_status")) == (0, 0)


def test_a_missing_packet_and_a_flood_are_counted(host, plan):
    samples = noise(plan, 100)
    host.exchange(2000, [packet(0, samples), packet(170, samples)], idle=150_000)
    assert (host.board["pins_input_lost"], host.board["pins_status"]) == (70, 1)

    # Three samples leave for every two that come, so the line back cannot keep up.
    host.exchange(2000, [packet(270 + 100 * n, samples) for n in range(80)], idle=200_000)
    lost = host.board["pins_input_lost"] - 70
    assert lost > 0 and lost + host.board["src_samples_in"] == 8200


def test_a_damaged_packet_is_dropped_and_counted(host, plan):
    """A short one is padded, so that its CRC comes after its end. A jumbo frame cannot be held."""
    samples = noise(plan, 300)
    starts = (0, 100, 101, 200, 300)
    packets = [packet(start, samples[start:end]) for start, end in pairwise(starts)]
    packets[3:3] = bytes(2400), b"\0"  # The claim of one byte is no damage.
    answers = host.exchange(2000, packets, idle=150_000, damaged=(1, 2))
    expected = plan.model().process(np.delete(samples, range(100, 200), axis=0))
    assert b"".join(answer[4:] for answer in answers) == expected.astype("<i4").tobytes()
    assert (host.read("udp_damaged"), host.read("pins_input_lost")) == (3, 100)

"""Runs inside the simulator: cocotbext-axi drives a module that `litesrc gen` wrote.

It knows the module by its port names and its JSON map only. test_gen.py leaves it `job.json`.
"""

import json
import logging
import random
from pathlib import Path

import cocotb
from cocotb.clock import Clock
from cocotb.triggers import ClockCycles, FallingEdge, ReadOnly, RisingEdge, gather
from cocotbext.axi import (
    AxiLiteBus,
    AxiLiteMaster,
    AxiResp,
    AxiStreamBus,
    AxiStreamSink,
    AxiStreamSource,
)

JOB = json.loads(Path("job.json").read_text())
MAP = json.loads(Path("dut_registers.json").read_text())
ADDRESS = {name: register["address"] for name, register in MAP["registers"].items()}
LIMIT = {"timeout_time": 1, "timeout_unit": "ms"}
COMMIT_AND_CLEAR = 3


def pauses(odds):
    while True:
        yield random.random() < odds


class Wishbone:
    """As much of AxiLiteMaster as is used here. cocotbext-axi has no Wishbone."""

    def __init__(self, dut):
        self.dut, dut.wb_cyc.value, dut.wb_stb.value = dut, 0, 0

    async def access(self, address, value=None, lanes=15):
        dut = self.dut
        dut.wb_adr.value, dut.wb_sel.value, dut.wb_dat_w.value = address // 4, lanes, value or 0
        dut.wb_we.value, dut.wb_cyc.value, dut.wb_stb.value = value is not None, 1, 1
        await RisingEdge(dut.aclk)
        while not (dut.wb_ack.value or dut.wb_err.value):
            await RisingEdge(dut.aclk)
        dut.wb_cyc.value = dut.wb_stb.value = 0
        assert dut.wb_ack.value != dut.wb_err.value
        return bool(dut.wb_ack.value), int(dut.wb_dat_r.value)


class AxiLite:
    def __init__(self, dut):
        bus = AxiLiteBus.from_prefix(dut, "s_axil")
        self.master = AxiLiteMaster(bus, dut.aclk, dut.aresetn, reset_active_level=False)
        writes, reads = self.master.write_if, self.master.read_if
        # So address and data come in either order, and answers have to wait.
        for channel in (writes.aw_channel, writes.w_channel, writes.b_channel):
            channel.set_pause_generator(pauses(0.4))
        for channel in (reads.ar_channel, reads.r_channel):
            channel.set_pause_generator(pauses(0.4))

    async def access(self, address, value=None, lanes=15):
        if value is None:
            answer = await self.master.read(address, 4)
            return answer.resp == AxiResp.OKAY, int.from_bytes(answer.data, "little")
        answer = await self.master.write(address, value.to_bytes(lanes.bit_length(), "little"))
        return answer.resp == AxiResp.OKAY, 0


class Client:
    def __init__(self, dut):
        logging.getLogger("cocotb.dut").setLevel(logging.WARNING)
        self.dut, self.domains = dut, {"": 10}
        sides = ["", ""]
        if hasattr(dut, "s_axis_aclk"):
            self.domains |= {"s_axis_": 6, "m_axis_": 14}
            sides = ["s_axis_", "m_axis_"]
        for prefix, period in self.domains.items():
            getattr(dut, f"{prefix}aresetn").value = 0
            Clock(getattr(dut, f"{prefix}aclk"), period, "ns").start(start_high=False)
        self.source, self.sink = (
            kind(
                AxiStreamBus.from_prefix(dut, name),
                getattr(dut, f"{side}aclk"),
                getattr(dut, f"{side}aresetn"),
                reset_active_level=False,
            )
            for kind, name, side in zip(
                (AxiStreamSource, AxiStreamSink), ("s_axis", "m_axis"), sides, strict=True
            )
        )
        self.source.set_pause_generator(pauses(0.2))
        self.sink.set_pause_generator(pauses(0.4))
        self.bus = Wishbone(dut) if hasattr(dut, "wb_cyc") else AxiLite(dut)

    async def reset(self, clocks=4):
        for level in (0, 1):
            for prefix in self.domains:
                getattr(self.dut, f"{prefix}aresetn").value = level
            await ClockCycles(self.dut.aclk, clocks)
        return self

    async def read(self, name):
        sound, value = await self.bus.access(ADDRESS[name])
        assert sound
        return value

    async def write(self, name, value):
        assert (await self.bus.access(ADDRESS[name], value))[0]

    async def flag(self, name):
        return await self.read("status") >> MAP["registers"]["status"]["fields"][name]["offset"] & 1

    async def converts(self, mode):
        """The places of the beats that came with `tuser`."""
        await self.source.send(bytes.fromhex(mode["input"]))
        beats = [await self.sink.recv() for _ in range(mode["outputs"])]
        assert b"".join(beat.tdata for beat in beats).hex() == mode["output"]
        await self.source.wait()
        await ClockCycles(self.dut.aclk, 100)
        assert self.sink.empty()
        assert await self.read("samples_out") == mode["outputs"]
        return [place for place, beat in enumerate(beats) if beat.tuser]


@cocotb.test(**LIMIT)
async def streams_give_the_models_samples(dut):
    client, mode = await Client(dut).reset(), JOB["modes"][0]
    await client.write("ev_enable", 1)
    assert not dut.irq.value
    assert await client.converts(mode) == [mode["numbers"]["chain_settling"]]
    assert await client.read("clipped") == mode["clipped"] > 0
    assert dut.irq.value
    await client.write("ev_pending", 1)
    assert not await client.read("ev_pending") & 1 and not dut.irq.value


@cocotb.test(**LIMIT)
async def a_reset_of_one_clock_stops_both_streams_at_once(dut):
    client, mode = await Client(dut).reset(), JOB["modes"][0]
    client.sink.clear_pause_generator()
    client.sink.pause = True
    await client.source.send(bytes.fromhex(mode["input"]))
    await ClockCycles(dut.aclk, 300)
    clock, reset = client.sink.clock, client.sink.reset
    await FallingEdge(clock)
    assert dut.m_axis_tvalid.value
    client.source.assert_reset()
    for level in (0, *[1] * 10):
        reset.value = level
        await ReadOnly()
        assert not dut.m_axis_tvalid.value
        await FallingEdge(clock)
    await ClockCycles(dut.aclk, 20)
    client.sink.pause = False
    await client.converts(mode)


@cocotb.test(**LIMIT)
async def bad_accesses_are_refused_and_change_nothing(dut):
    client = await Client(dut).reset()
    await client.write("table", 5)
    for address in (max(ADDRESS.values()) + 4, 0x800 + ADDRESS["table"], 0xFFC):
        assert not (await client.bus.access(address))[0]
        assert not (await client.bus.access(address, 9))[0]
    assert not (await client.bus.access(ADDRESS["table"], 9, lanes=1))[0]
    assert await client.read("table") == 5


@cocotb.test(**LIMIT)
async def reads_and_writes_at_once_both_get_through(dut):
    client = await Client(dut).reset()

    async def writes():
        for value in range(40):
            await client.write("table", value)

    async def reads():
        for _ in range(40):
            assert await client.read("signature") == MAP["constants"]["built_signature"]

    if isinstance(client.bus, AxiLite):
        await gather(writes(), reads())
    else:
        # A read that its master gives up must not answer the next cycle.
        dut.wb_adr.value, dut.wb_we.value = ADDRESS["status"] // 4, 0
        for clocks in (1, 2):
            for level, length in ((1, clocks), (0, 1)):
                dut.wb_cyc.value = dut.wb_stb.value = level
                await ClockCycles(dut.aclk, length)
            await reads()
            dut.wb_adr.value = ADDRESS["status"] // 4
        await writes()
    assert await client.read("table") == 39


@cocotb.test(**LIMIT)
async def another_mode_is_loaded_over_the_bus(dut):
    client, mode = await Client(dut).reset(), JOB["modes"][1]
    for name, value in mode["numbers"].items():
        await client.write(name, value)
    for table, words in mode["tables"].items():
        await client.write("table", int(table))
        for place, word in enumerate(words):
            await client.write(f"data{place % 16}", word)
    assert await client.read("checksum") == mode["checksum"]
    await client.write("control", COMMIT_AND_CLEAR)
    while await client.flag("pending"):
        pass
    assert not await client.flag("rejected")
    await client.converts(mode)

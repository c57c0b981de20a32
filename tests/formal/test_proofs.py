"""Proofs, for all time, on the Verilog of the real cores. The properties are in the .sv files."""

import pytest
from litex.gen import LiteXModule
from migen import C, Cat, ClockSignal, If, Memory, ResetSignal, Signal
from migen.fhdl.tools import list_targets
from migen.genlib.cdc import MultiRegImpl

from litesrc.cores.config.shadow import Commit, Loader, Settings, Shadowing
from litesrc.cores.dsp.arithmetic import RoundAndSaturate
from litesrc.cores.stream.fifo import Fifo
from litesrc.cores.stream.skid import SkidBuffer, pipeline_enable
from litesrc.cores.vendor.technology import technology_for
from litesrc.soc.control import Control
from litesrc.soc.converter import Converter
from litesrc.soc.standalone import csr_bank
from litesrc.software.parameters.common.registers import Register
from support.formal import PROVED, break_core, checker, verdict
from support.plans import farrow, planned, resampler, sampling

PORTABLE = technology_for("generic", False)


def as_made(parts):
    """Migen keeps them in sets, and a special's hash is its address."""
    return sorted(parts, key=lambda part: part.duid)


def registers_of(module):
    return as_made(list_targets(module._fragment.sync["sys"]))


def saturators(folder, **options):
    """As after a 16-bit filter, after the widest, with one bit to drop, none, and some to add."""
    top, enable = LiteXModule(), Signal()
    free = [enable]
    for bits, shift, width in [(37, 17, 16), (66, 31, 32), (9, 1, 6), (12, 0, 8), (9, -3, 10)]:
        free.append(value := Signal((bits, True)))
        top.submodules += (core := RoundAndSaturate(enable, value, shift=shift, width=width))
        state = Cat(registers_of(core))
        top.specials += checker(
            "saturator",
            {"IN": bits, "OUT": width, "SHIFT": shift, "STATE": len(state)},
            **{"clock": ClockSignal(), "enable": enable, "value": value, "state": state},
            **{"result": core.result, "clipped": core.clipped},
        )
    return verdict(top, free, folder, depth=5, **options)


def ends(folder, **options):
    """Where every core starts and ends: a FIFO, in logic or a block RAM, and a skid buffer."""
    top, clear, made, word = LiteXModule(), Signal(), Signal(), Signal(6)
    restart = clear | ResetSignal()
    enable = pipeline_enable()
    top.skid = skid = SkidBuffer(enable, made, word, restart)
    shared = {"clock": ClockSignal(), "restart": restart, "word": word}
    top.specials += checker(
        "skid",
        {"WIDTH": 6},
        **shared | {"enable": enable, "made": made, "data": skid.data},
        **{"valid": skid.valid, "ready": skid.ready},
    )
    free = [clear, made, word, skid.ready]
    for depth, family in ((4, "generic"), (16, "gowin")):
        top.submodules += (fifo := Fifo(3, depth, restart, technology_for(family, False)))
        ram, pick = fifo.ram, Signal()
        (memory,) = (each for each in ram._fragment.specials if isinstance(each, Memory))
        first_stage, rows = memory.ports[-1].dat_r, []
        for address in range(depth):
            top.specials += (port := memory.get_port(async_read=True))
            top.comb += port.adr.eq(address)
            rows.append(port.dat_r)
        top.comb += fifo.write_data.eq(word)
        free += [fifo.write, fifo.ready, pick]
        top.specials += checker(
            "fifo",
            {"WIDTH": 3, "DEPTH": depth, "LATENCY": ram.latency},
            **shared | {"word": word[:3], "pick": pick, "filled": Cat(fifo.filled)},
            **{n: getattr(fifo, n) for n in ("write", "room", "valid", "ready", "data")},
            **{"stored": fifo.stored, "level": fifo.level, "first_stage": first_stage},
            **{"write_address": ram.write_address, "read_address": ram.read_address},
            memory=Cat(rows),
        )
    return verdict(top, free, folder, depth=14 if options else 4, **options)


def converters(folder, **options):
    """Every stage of whole converters, whatever their neighbours and their inputs do."""
    small = {"attenuation": 20, "data_width": 6, "fixed": True, "family": "generic"}
    top, free = LiteXModule(), []
    for plan in (
        resampler("3M", "2M", **small),
        planned("48M", "4M", stages="cic 3, halfband, fir 2", iq=True, center="1M", **small),
        planned(3_000_017, "2M", stages="polynomial", **small | {"data_width": 10}),
        planned("1M", "4M", stages="cic", passband="5k", **small),
        farrow("3M", "1M", passband="650k:850k", upright=True, **small),
        sampling("2M", "1M", passband="50k", **small),
    ):
        top.submodules += (converter := Converter(plan, with_csr=False))
        sink = converter.sink
        free += [sink.valid, *sink.payload.flatten(), converter.source.ready]
        for index in range(len(plan.stages)):
            core = getattr(converter.cascade, f"core{index}")
            source, data = core.source, Cat(core.output_format.pack(core.source), core.source_tag)
            top.specials += checker(
                "offer",
                {"WIDTH": len(data)},
                **{"clock": ClockSignal(), "restart": core.restart | ResetSignal(), "data": data},
                **{"valid": source.valid, "ready": source.ready},
            )
    return verdict(top, free, folder, depth=3, **options)


def commits(folder, **options):
    """The control register, two stages' settings, and cores that pass a tag on at any time."""
    top, registers, passes = LiteXModule(), LiteXModule(), Signal()
    top.commit = commit = Commit("core")
    control, shadowing = Control(registers), Shadowing(commit, Loader())
    stages = [Settings(shadowing, PORTABLE, "core") for _ in range(2)]
    numbers = [stage.number("ratio", Register(2, 6, ""), 3) for stage in stages]
    registers.first, registers.second = stages
    control.obey(commit=commit, settings=stages, clear=Signal(), clearing=C(0, 1))
    top.submodules += registers
    top.bank, _ = csr_bank(registers)
    top.sync.core += If(passes, commit.arrived.eq(commit.wanted))

    # As the Verilog back end would, but keeping hold of their first stages.
    there, back = crossings = [
        MultiRegImpl(each.i, each.o, each.odomain, each.n)
        for each in as_made(commit._fragment.specials)
    ]
    commit._fragment.specials.clear()
    top.submodules += crossings

    def seen(tag):
        return Cat(n.of(stage.page(C(tag, 1))) for n, stage in zip(numbers, stages, strict=True))

    *orders, _, complete, _ = registers_of(registers.orders)
    acting = [
        registers._control.re,
        *(each != 0 for each in orders),
        commit.commit | control.rewind,
    ]
    bus = top.bank.bus
    top.specials += checker(
        "commit",
        {"BITS": 3, "LOWEST": 2, "HIGHEST": 6, "INITIAL": 0o33},
        **{"sys_clock": ClockSignal(), "write": bus.we, "orders": bus.adr == 0},
        **{"commits": commit.commit, "pending": control.status.pending},
        **{name: getattr(commit, name) for name in ("tag", "wanted", "arrived")},
        **{name: Cat(getattr(each, name) for each in stages) for name in ("touched", "latest")},
        **{"written": Cat(n.written for n in numbers), "even": seen(0), "odd": seen(1)},
        ring=Cat(commit.tag, *there.regs, commit.arrived, *back.regs),
        acting=Cat(acting),
        changing=Cat(stage._ratio.re for stage in stages),
        checked=Cat(stage._conditions for stage in stages),
        complete=complete,
        bank=Cat(stage.page(commit.tag) for stage in stages),
    )
    free = [bus.adr, bus.we, bus.dat_w, passes]
    return verdict(
        top, free, folder, depth=40 if options else 3, domains=("sys", "core"), **options
    )


@pytest.mark.parametrize("proof", [saturators, ends, converters, commits])
def test_it_is_proved(tmp_path, proof):
    found = proof(tmp_path)  # not in the assert, or Migen names the signals after pytest's own
    assert found == PROVED


@pytest.mark.parametrize(
    ("proof", "method", "old", "new", "property"),
    [
        (saturators, RoundAndSaturate.__init__, " & odd_or_more", "", "even"),
        (saturators, RoundAndSaturate.__init__, "(below, 0,", "(0, 0,", "saturates"),
        (ends, Fifo.__init__, "level == depth - 1", "level == depth", "in_order"),
        (ends, SkidBuffer.__init__, "If(enable, held.eq(word))", "held.eq(word)", "in_order"),
        (commits, Commit.__init__, "MultiReg(self.arrived,", "MultiReg(self.wanted,", "pending"),
    ],
    ids=["ties go up", "it wraps", "an overrun", "a lost word", "a commit ends early"],
)
def test_a_broken_core_gives_a_trace(tmp_path, monkeypatch, proof, method, old, new, property):
    break_core(monkeypatch, method, old, new)
    found = proof(tmp_path, prove=False)
    assert property in found

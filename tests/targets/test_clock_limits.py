"""Reported clock rates against the limits of the cells that a design uses."""

import json
import re
from dataclasses import replace
from pathlib import Path

import pytest

from litesrc.software.base.errors import CheckError
from litesrc.targets.build import Build, at_reachable_clock
from litesrc.targets.catalog import BOARDS, find_board
from litesrc.targets.toolchain import ecp5, flow
from litesrc.targets.toolchain.flows import find_device
from support.plans import ROOT, resampler

SYS, OTHER = [2], [3]
MULTIPLIER, RAM = ("MULT18X18D", {"CLK0": SYS}), ("DP16KD", {"CLKA": OTHER, "CLKB": SYS})


@pytest.fixture
def routed(tmp_path):
    """A build whose netlist has `cells`, and whose `sys` routed at `fabric` MHz."""

    def make(cells, *, fabric=400, needed=48, device="LFE5U-25F", grade=None):
        top = {
            "netnames": {"sys_clk": {"bits": SYS}},
            "cells": {
                n: {"type": kind, "connections": pins} for n, (kind, pins) in enumerate(cells)
            },
        }
        (tmp_path / flow.NETLIST).write_text(json.dumps({"modules": {"top": top}}))
        chip, clocks = find_device(device), {"sys": needed * 1e6}
        chip = replace(chip, limits=ecp5.LIMITS[grade]) if grade else chip
        limits = flow.clock_limits(tmp_path, chip, clocks)
        used = dict.fromkeys(("luts", "ffs", "multipliers", "block_rams"), 1)
        return Build(device, flow.Routed({"sys": fabric * 1e6}, clocks, used, limits), Path())

    return make


@pytest.mark.parametrize(
    ("cells", "options", "megahertz"),
    [
        ([], {}, 257),
        ([RAM], {}, 212),
        ([("PDPW16KD", {"CLKR": SYS})], {}, 212),
        ([RAM, MULTIPLIER], {}, 175),
        ([RAM, MULTIPLIER], {"fabric": 160}, 160),
        ([("MULT18X18D", {"CLK0": OTHER})], {}, 257),
        ([], {"grade": 7}, 303),
        ([], {"grade": 8}, 370),
        ([RAM], {"grade": 8}, 272),
        ([RAM, MULTIPLIER], {"grade": 8}, 225),
        ([("SB_MAC16", {"CLK": SYS})], {"device": "iCE40UP5K", "fabric": 60}, 50),
        ([], {"device": "iCE40UP5K", "fabric": 60}, 60),
        ([("MULT18X18", {"CLK": SYS})], {"device": "GW2AR-18"}, 132),
    ],
)
def test_the_slowest_cell_on_a_clock_caps_its_rate(routed, cells, options, megahertz):
    assert routed(cells, **options).routed.fmax == {"sys": megahertz * 1e6}


@pytest.mark.parametrize(
    ("cells", "options", "cause"),
    [
        ([RAM], {"needed": 213}, "213 MHz, above the block RAM's published limit of 212 MHz"),
        ([MULTIPLIER], {"needed": 230}, "grade 8 multiplier's published limit of 225 MHz"),
        ([], {"needed": 260}, "clock tree's published limit of 257 MHz"),
        ([("MULT18X18", {"CLK": SYS})], {"device": "GW2AR-18", "needed": 270}, "265 MHz"),
        ([MULTIPLIER], {"needed": 190, "fabric": 180}, "fabric reaches 180.0 MHz.*--seed"),
    ],
)
def test_a_clock_above_a_published_limit_or_the_fabric_fails(routed, cells, options, cause):
    build = routed(cells, **options)
    assert not build.routed.timing_met and build.warnings() == []
    with pytest.raises(CheckError, match=cause):
        build.check_timing()


def test_a_clock_at_a_limit_passes_in_silence(routed):
    for build in (routed([RAM], needed=212), routed([MULTIPLIER], needed=175)):
        assert build.routed.timing_met and build.warnings() == []


def test_a_clock_above_an_estimate_is_built_with_a_warning(routed, litesrc, monkeypatch):
    build = routed([RAM, MULTIPLIER], needed=180, fabric=190)
    assert at_reachable_clock(resampler("48k", "32k", attenuation=40), build) is None
    monkeypatch.setattr("litesrc.cli.build.build_core", lambda *_, **__: build)
    command = ("build", "--input-rate", "2M", "--output-rate", "1M", "--core-only")
    result = litesrc(*command, "--json")
    assert (result.status, result.json["timing_met"]) == (0, True)
    assert (result.json["fmax"], result.json["fabric_fmax"]) == ({"sys": 175e6}, {"sys": 190e6})
    assert result.json["limited_by"] == {"sys": {"cell": "multiplier", "published": False}}
    assert "warning: sys needs 180 MHz, above the multiplier's estimated limit" in result.err
    assert re.search("175.0 MHz.*estimated limit.*190.0 MHz", litesrc(*command).out)


@pytest.mark.parametrize("name", BOARDS)
def test_no_board_offers_a_clock_that_its_device_cannot_carry(name):
    board = find_board(name)
    limits = find_device(board.devices[0]).limits
    assert board.fastest_clock <= max(limit.hertz for limit in limits if limit.cell_types)
    assert all(board.fastest_clock <= limit.hertz for limit in limits if not limit.cell_types)


@pytest.mark.parametrize("page", ["performance.md", "boards.md"])
def test_the_manuals_tables_claim_no_rate_above_a_multipliers_limit(page):
    devices = {"iCE40|icebreaker": "iCE40UP5K", "GW2A|tang": "GW2AR-18", "": "LFE5U-25F"}
    header, checked = [], 0
    for line in (ROOT / "docs/reference" / page).read_text().splitlines():
        cells = [cell.strip() for cell in line.split("|")]
        header = cells if {"MHz", "Multipliers"} <= set(cells) else header if "|" in line else []
        row = dict(zip(header, cells, strict=False))
        if row.get("Multipliers", "").isdigit() and int(row["Multipliers"]):
            device = next(name for key, name in devices.items() if re.search(key, line))
            lowest = min(limit.hertz for limit in find_device(device).limits)
            assert int(re.search(r"\d+", row["MHz"])[0]) * 1e6 <= lowest, line
            checked += 1
    assert checked >= 12

"""Pins of the user's choice, and those that a module has."""

import re

import pytest

from litesrc.soc.board_soc import quiet_litex
from litesrc.soc.ports import Ports
from litesrc.software.base.errors import InputError
from litesrc.targets.catalog import find_board
from support.plans import resampler


def constraints(name, source, sink="memory", **keys):
    """The wiring that a build reports, and the balls that the tools are given."""
    board, ports = find_board(name), Ports.parse(source, sink)
    keys = {
        "attenuation": 30,
        "data_width": 4,
        "output_width": 8,
        "clk_freq": "24M",
        "fixed": True,
    } | keys
    plan = resampler("48k", "24k", family=board.chip().family, **keys)
    with quiet_litex():
        soc, _ = board.make_soc(plan, board.chip(), ports)
    placed = soc.platform.constraint_manager.get_sig_constraints()
    balls = {f"{what[0]}_{what[2]}": " ".join(pins) for _, pins, _, what in placed}
    return board.wiring(ports, plan.spec), balls


def test_a_pin_is_chosen_by_label_by_connector_or_by_ball():
    wiring, balls = constraints("icebreaker", "i2s,bclk=pmod2 pin 3,ws=PMOD1B:7,sd=4", "i2s")
    assert list(wiring.values()) == [
        *("PMOD2 pin 3", "PMOD1B pin 10", "PMOD1A pin 1"),
        *("PMOD1A pin 2", "PMOD1A pin 3", "PMOD1A pin 4"),
    ]
    assert [balls[f"litesrc_i2s_in_{name}"] for name in ("bclk", "ws", "sd")] == ["21", "28", "4"]


def test_a_bus_takes_runs_of_pins_and_the_rest_keep_clear_of_them():
    wiring, balls = constraints("ulx3s", "parallel,slave,data=GP2-0+e5")
    assert list(wiring.values()) == ["GP3", "GP2", "GP1", "GP0", "E5"]
    assert balls["litesrc_adc_data"] == "A9 A10 B11 E5"


def test_a_port_starts_at_a_connector_and_the_other_gives_way():
    wiring, _ = constraints("icebreaker", "i2s", "i2s,at=PMOD1A")
    assert (wiring["i2s_out_bclk"], wiring["i2s_in_bclk"]) == ("PMOD1A pin 1", "PMOD1B pin 1")


@pytest.mark.parametrize(
    ("board", "option", "pins"),
    [
        ("icebreaker", "", [f"PMOD1A pin {pin}" for pin in (7, 8, 9, 10, 1, 2, 3, 4)]),
        ("icebreaker", ",at=PMOD2", [f"PMOD2 pin {pin}" for pin in (7, 8, 9, 10, 1, 2, 3, 4)]),
        ("ulx3s", ",at=GP7", [f"{row}{pin}" for row in ("GP", "GN") for pin in (10, 9, 8, 7)]),
    ],
)
def test_a_pmod_i2s2_has_the_pins_of_its_manual(board, option, pins):
    wiring, _ = constraints(board, "pmod-i2s2", f"pmod-i2s2{option}")
    names = [f"i2s_{way}_{name}" for way in ("in", "out") for name in ("mclk", "ws", "bclk", "sd")]
    assert wiring == dict(zip(names, pins, strict=True))


def test_the_led_gives_its_pin_up():
    _, balls = constraints("ulx3s", "i2s,sd=B2")
    assert list(balls.values()).count("B2") == 1 and balls["litesrc_i2s_in_sd"] == "B2"


@pytest.mark.parametrize(
    ("source", "message"),
    [
        ("i2s,sd=35", "cannot have 35: that is the board's clk12"),
        ("i2s,sd=6", "that is the board's serial"),
        ("i2s,sd=4,ws=PMOD1A:0", "two signals are on PMOD1A pin 1"),
        ("i2s,sd=PMOD3:0", "no I/O pin 'PMOD3:0'"),
        ("i2s,at=J9", "at=J9 is no connector"),
        ("i2s,at=PMOD2:6", "needs 3 pins, but the icebreaker has 2 free from PMOD2:6"),
        ("parallel,slave,data=PMOD2:0-2", "data takes 4 pin(s), and PMOD2:0-2 is 3"),
        ("i2s,sd=4,sd=2", "sd is given twice"),
    ],
)
def test_a_bad_choice_is_refused(source, message):
    with pytest.raises(InputError, match=re.escape(message)):
        constraints("icebreaker", source)

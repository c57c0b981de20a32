"""A two-channel filter bank through `plan`, `sim` and `gen`."""

import json
from pathlib import Path

import numpy as np
import pytest

from support.simulators import run_bench

FIGURES = ("--method", "bank", "--passband", "9k", "--attenuation", 40)
SPLIT = (*FIGURES, "--input-rate", "48k", "--output-rate", "24k")
JOIN = (*FIGURES, "--input-rate", "24k", "--output-rate", "48k")


def test_a_signal_is_split_and_joined_again(litesrc):
    plan = litesrc("plan", *SPLIT, "-o", "split.json", "--json").json
    assert plan["side"] == "analysis" and plan["achieved"]["attenuation"] >= 40
    low, high = (0.4 * np.cos(2 * np.pi * hertz / 48e3 * np.arange(1001)) for hertz in (3e3, 20e3))
    np.save("in.npy", np.rint((low + high / 2) * 2**15) / 2**15)
    report = litesrc("sim", "split.json", "in.npy", "bands.npy", "--json").json
    assert (report["samples_out"], report["mismatches"]) == (501, 0) and report["cycles"] > 1001

    levels = np.load("bands.npy")[100:484].std(axis=0) * np.sqrt(2) * 2 ** plan["headroom"]
    assert levels == pytest.approx([0.4, 0.2], rel=0.01)
    assert litesrc("sim", *JOIN, "bands.npy", "out.npy", "--engine", "model").status == 0
    error = np.load("out.npy")[plan["order"] : 1001] - np.load("in.npy")[: -plan["order"]]
    assert np.abs(error).max() <= 2 / 2**15


def test_the_exported_module_passes_its_test_bench(litesrc):
    assert litesrc("gen", *JOIN, "--iq", "--name", "joiner", "--output-dir", "out").status == 0
    assert "PASS" in run_bench(Path("out").resolve(), "joiner_tb").stdout


def test_refusals(litesrc):
    litesrc("plan", *FIGURES, "--input-rate", "96k", "--decimation", 3).assert_refused("halves")
    litesrc("plan", *SPLIT, "--gain", 3).assert_refused("method bank takes no gain")
    litesrc("plan", *SPLIT, "--clk-freq", "50k").assert_refused("try clk_freq: 96 kHz")
    litesrc("gen", *SPLIT, "--dual-clock").assert_refused("not for a bank")
    litesrc("serve", *SPLIT).assert_refused("add_bank")

    stored = litesrc("plan", *SPLIT, "--json").json
    stored["prototype"]["words"][3] += 40
    Path("p.json").write_text(json.dumps(stored))
    litesrc("plan", "p.json").assert_refused("not a sound plan")
    litesrc("serve", "p.json").assert_refused("add_bank")

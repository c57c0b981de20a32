"""The simulated board behind its server, which leans on more of LiteX than any other part."""

from pathlib import Path

import numpy as np
import pytest

from support.board import served
from support.plans import example


@pytest.mark.quick
def test_a_served_board_retunes_and_equals_the_model(litesrc, tmp_path):
    example("rtlsdr").save("plan.json")
    Path("in.cu8").write_bytes(np.random.default_rng(0).bytes(2000))
    with served("plan.json", "--output-dir", tmp_path) as board:
        ctl = ("ctl", "--csr-csv", board["csr_csv"], "--port", board["port"])
        assert litesrc(*ctl, "retune", "--output-rate", "1.92M").status == 0
        assert litesrc(*ctl, "status", "--json").json["output_rate"] == 1_920_000
        assert litesrc(*ctl, "run", "in.cu8", "board.cs16", "--json").json["samples_out"] == 800
    model = ("--mode", 1, "--engine", "model")
    assert litesrc("sim", "plan.json", "in.cu8", "model.cs16", *model).status == 0
    assert Path("board.cs16").read_bytes() == Path("model.cs16").read_bytes()

from types import SimpleNamespace

import numpy as np
from litescope import LiteScopeAnalyzerDriver

from support.board import DirectBus
from support.pins import PinBoard
from support.plans import noise, resampler


def test_litescope_records_the_converters_input(tmp_path):
    """On the iCE40, whose CSR bus must pop LiteScope's memory just once a read."""
    plan = resampler("4M", "2M", attenuation=40, clk_freq="48M", family="ice40")
    with PinBoard(plan, "memory", "memory", analyzer=True) as board:
        names = SimpleNamespace(get_name=lambda signal: signal.name_override)
        board.soc.analyzer.export_csv(names, str(tmp_path / "analyzer.csv"))
        bus = DirectBus(board, tmp_path)
        scope = LiteScopeAnalyzerDriver(bus.regs, "analyzer", str(tmp_path / "analyzer.csv"))
        scope.configure_group(0)
        scope.configure_subsampler(1)
        scope.add_rising_edge_trigger("src_sink_valid")
        scope.run(offset=8, length=200)
        board.run(1000)
        samples = noise(plan, 12)[:, 0]
        board["playback"], board["playback_play"] = samples, len(samples)
        board.run(1000)
        assert scope.done()
        taken = [word >> 2 & 0xFFFF for word in scope.upload() if word & 3 == 3]
    assert np.array_equal(taken, samples & 0xFFFF)

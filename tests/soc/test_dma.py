"""DMA in a SoC of the user's, and through LiteDRAM's model of the ULX3S's SDRAM."""

import re
from pathlib import Path
from types import SimpleNamespace

import numpy as np
import pytest
from litex.build.generic_platform import GenericPlatform
from litex.soc.integration.soc_core import SoCCore
from migen import Cat, Signal

import litesrc.software.firmware
from litesrc.soc import add_converter
from litesrc.soc.board_soc import BoardSoC, quiet_litex
from litesrc.soc.ports import Ports
from litesrc.soc.ports.dram import PowerUp
from litesrc.soc.standalone import fresh_names, to_verilog
from litesrc.software import Driver, InputError
from litesrc.targets.verilator.board import SimulatedBoard, add_host
from support.board import DirectBus, answer, ask, csr_names
from support.pins import PinBench, PinBoard
from support.plans import noise, planned, resampler

RAM, RAM_BYTES = 0x2000_0000, 0x1000
KEYS = {"attenuation": 40, "clk_freq": "24M"}


def bare_soc():
    platform = GenericPlatform("simulated", [], name="simulated")
    return SoCCore(platform, 24e6, cpu_type=None, with_uart=False, integrated_sram_size=0)


class OwnSoC(PinBoard):
    """While its pin is high, a ramp comes to the sink every 24 clocks, and the source is taken."""

    def __init__(self, plan):
        with quiet_litex(), fresh_names():
            soc = bare_soc()
            soc.add_ram("buffer", RAM, RAM_BYTES)
            converter = add_converter(soc, "src", plan, with_dma=True)
            sink, flowing, turn = converter.sink, Signal(), Signal(24, reset=1)
            soc.sync += turn.eq(Cat(turn[-1], turn)), sink.valid.eq(flowing & turn[0])
            soc.sync += sink.data.eq(sink.data + (sink.valid & sink.ready) * 0x1003)
            soc.comb += converter.source.ready.eq(flowing)
            self._driven, self._watched = {0: flowing}, {0: soc.src_writer.ev.irq}
            top = add_host(soc) | self._pins_of(soc)
            soc.finalize()
            self.csr_csv = BoardSoC.csr_csv(soc)
            files = to_verilog(soc, top)
        self.names = csr_names(self.csr_csv)
        self._compile(files)


@pytest.fixture(scope="module")
def own():
    plan = resampler("1M", "750k", data_width=20, **KEYS)
    with OwnSoC(plan) as board:
        yield SimpleNamespace(board=board, plan=plan)


@pytest.fixture
def driver(own, tmp_path):
    own.board.power_up()
    own.board.run(1000)
    return Driver(DirectBus(own.board, tmp_path), buffer=(RAM, RAM_BYTES))


def ramp_converted(plan, count):
    ramp = ((0x1003 * np.arange(2 * count) + 2**19) % 2**20 - 2**19)[:, None]
    return plan.model().process(ramp)


def test_memory_to_memory_is_longer_than_the_buffer(own, driver, tmp_path):
    samples = noise(own.plan, 3000)
    driver.play(samples)
    assert np.array_equal(driver.capture(2250), own.plan.model().process(samples))
    assert driver.status()["overflow"] == driver.status()["overruns"] == 0
    with pytest.raises(InputError, match="buffer="):
        Driver(DirectBus(own.board, tmp_path)).play(samples)


def test_a_capture_says_which_sample_is_its_first(own, driver):
    own.board.drive(5000, [np.ones(5000)])
    first, samples = driver.record(2000)
    assert first > 150 and np.array_equal(samples, ramp_converted(own.plan, 3000)[first:][:2000])
    assert driver.status()["overflow"] == driver.status()["overruns"] == 0


def test_a_slow_host_gets_whole_captures_and_their_gaps_are_counted(own, driver):
    own.board.drive(1, [[1]])
    blocks, stream = [], driver.stream()
    for _ in range(12):
        blocks.append(next(stream))
        own.board.run(40_000)
    status, expected = driver.status(), ramp_converted(own.plan, 20_000)
    blocks = [block for block in blocks if len(block.samples)]
    for first, samples in blocks:
        assert np.array_equal(samples, expected[first:][: len(samples)])
    missed = blocks[-1].first - blocks[0].first - sum(len(samples) for _, samples in blocks[:-1])
    assert 0 < missed <= status["overruns"] + 100 and status["overflow"] == 0


def test_the_writer_interrupts_at_its_threshold_and_at_its_end(own, driver):
    board = own.board
    settings = {
        "base": RAM,
        "size": 64,
        "count": 100,
        "threshold": 60,
        "ev_enable": 3,
        "control": 1,
    }
    for name, value in settings.items():
        board[f"src_writer_{name}"] = value
    (irq,) = board.drive(4000, [np.ones(4000)])
    assert np.flatnonzero(irq)[0] == pytest.approx(60 * 32, abs=150)
    assert (board["src_writer_stored"], board["src_writer_ev_pending"]) == (64, 0b10)
    board["src_writer_released"] = 64
    board.run(1000)
    assert (board["src_writer_stored"], board["src_writer_ev_pending"]) == (100, 0b01)

    header = Path(litesrc.software.firmware.__file__).with_name("litesrc_dma.h").read_text()
    stated = re.findall(r"(?m)^    LITESRC_DMA_(\w+) = (\d+)", header)
    places = [board.names[f"src_writer_{name.lower()}"] for name, _ in stated]
    assert [(at - places[0]) // 4 for at in places] == [int(at) for _, at in stated] != []


@pytest.mark.parametrize(
    ("keys", "options", "message"),
    [
        ({"tracking": 100}, {}, "no clock to track"),
        ({}, {"with_csr": False}, "needs with_csr"),
        ({}, {"input_domain": "adc"}, "to be sys"),
    ],
)
def test_dma_that_cannot_work_is_refused(keys, options, message):
    plan = planned("1M", "750k", **KEYS | keys)
    with quiet_litex(), pytest.raises(InputError, match=message):
        add_converter(bare_soc(), "src", plan, with_dma=True, **options)


def test_vexriscv_and_the_host_convert_buffers_in_the_sdram(tmp_path):
    plan = resampler("2M", "3M", iq=True, **KEYS)
    samples = noise(plan, 4000, level=0.5)
    expected = plan.model().process(samples)
    with SimulatedBoard(plan, "vexriscv", Ports.parse("dram", "dram")) as board:
        bus = DirectBus(board, tmp_path)
        driver = Driver(bus)
        driver.play(samples)
        assert np.array_equal(driver.capture(6000), expected)

        results = bus.constants.src_writer_buffer
        bus.write(results, [0] * 6000)
        assert answer(bus) == "LiteSRC"
        assert [ask(bus, line) for line in ("o 6000", "r 4000")] == ["ok", "ok: converted"]
        words = np.array(bus.read(results, 6000), "<u4")
        assert np.array_equal(words.view("<i2").reshape(-1, 2), expected)

        checksum = 0
        for word in words[:600].tolist():
            checksum = (checksum * 2 + (checksum >> 31) + word) % 2**32
        assert [ask(bus, line) for line in ("o 600", "s 400")] == ["ok", f"ok: {checksum:08x}"]
        assert ask(bus, "r 99999999").startswith("error: ")


def test_the_sdram_is_started_as_its_data_sheet_asks():
    def make(module):
        names = {"ras_n": 1, "cas_n": 1, "we_n": 1, "cs_n": 1, "cke": 1, "address": 13}
        phase = SimpleNamespace(**{n: Signal(bits, reset=bits == 1) for n, bits in names.items()})
        module.power_up = PowerUp(phase, 2, 100e6)
        return [], [*vars(phase).values(), module.power_up.done]

    with PinBench(make) as bench:
        ras, cas, we, cs, cke, address, done = bench.drive(21_000)
    names = {(0, 1, 0): "precharge", (0, 0, 1): "refresh", (0, 0, 0): "mode"}
    times = np.flatnonzero(ras & cas & we ^ 1)
    assert [names[ras[at], cas[at], we[at]] for at in times] == [
        "precharge",
        *["refresh"] * 8,
        "mode",
    ]
    assert cke.all() and not cs.any() and times[0] * 10e-9 >= 200e-6
    assert np.diff([*times, np.flatnonzero(done)[0]]).min() * 10e-9 >= 70e-9
    assert (address[times[0]], address[times[-1]]) == (1 << 10, 0b010_0_000)

"""Retuning the simulated board, directly and over a serial link. Fails on a missed target."""

import statistics
import subprocess
import sys
import tempfile
import time
from pathlib import Path

from litex import RemoteClient

from litesrc.software import Driver
from litesrc.software.plan.registers import Image
from litesrc.software.planner.fit import fit
from litesrc.targets.verilator.bench_bus import BenchBus
from litesrc.targets.verilator.board import SimulatedBoard
from litesrc.targets.verilator.stream_bench import StreamBench

sys.path.insert(0, str(Path(__file__).parents[1] / "tests"))
from support.board import served
from support.plans import EXAMPLES, example, noise
from support.serial_link import litex_server

MOST_SECONDS = 1
BAUD, LATENCY = 115_200, 0.016
WORD_SECONDS = 4 * 10 / BAUD


def over_serial_link(name: str) -> bool:
    """Whether every target is met."""
    plan = example(name, structure="resampler") if name == "audio" else example(name)
    image = Image.of(plan)
    wire = WORD_SECONDS * (len(image.numbers) + sum(map(len, image.tables.values())))
    with (
        tempfile.TemporaryDirectory() as folder,
        SimulatedBoard(plan) as board,
        litex_server(board, BAUD, LATENCY) as (port, _),
    ):
        csr_csv = Path(folder) / "csr.csv"
        csr_csv.write_text(board.csr_csv)
        command = [Path(sys.executable).with_name("litesrc"), "ctl", "status"]
        command += ["--csr-csv", csr_csv, "--port", str(port)]
        bus = RemoteClient("127.0.0.1", port, csr_csv=str(csr_csv))
        bus.open()
        driver, met = Driver(bus), True
        for what, action, target in (
            ("Driver.status()", driver.status, 0.5),
            (f"Loading {wire:.2f} s of words", lambda: driver.retune(plan), 1.5 * wire + 1),
            ("ctl status", lambda: (bus.close(), subprocess.check_output(command)), 3),
        ):
            start = time.perf_counter()
            action()
            seconds = time.perf_counter() - start
            print(f"{name}, {BAUD:,} baud: {what}: {seconds:.2f} s (target: under {target:.2f})")
            met &= seconds < target
    return met


def main() -> int:
    plan = example("fm")
    other = fit(plan.spec.replace(output_rate="58M", attenuation=85), plan.hardware)
    with (
        tempfile.TemporaryDirectory() as folder,
        served(EXAMPLES / "fm.yml", "--output-dir", folder) as board,
    ):
        times = []
        for mode in 3 * [other, plan]:
            start = time.perf_counter()
            bus = RemoteClient("127.0.0.1", board["port"], csr_csv=board["csr_csv"])
            bus.open()
            Driver(bus).retune(mode)
            bus.close()
            times.append(time.perf_counter() - start)
    seconds = statistics.median(times[1::2])
    print(f"Connecting and retuning: {seconds:.2f} s (target: under {MOST_SECONDS})")

    with StreamBench(plan) as bench:
        bench.wait_until_ready()
        bench.queue(noise(plan, 1_000_000))
        driver = Driver(BenchBus(bench))
        for mode in 10 * [other, plan]:
            driver.retune(mode)
        counts = bench.counts
    print(f"20 commits at one input a clock: {counts.refused} clock(s) stalled (target: 0)")
    serial = [over_serial_link(name) for name in ("rtlsdr", "gsm", "audio")]
    return seconds >= MOST_SECONDS or counts.refused > 0 or not counts.waiting or not all(serial)


if __name__ == "__main__":
    sys.exit(main())

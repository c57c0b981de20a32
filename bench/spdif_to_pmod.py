"""The ULX3S's SoC from S/PDIF to a Pmod I2S2, at its pins, as the input's rate jumps."""

import sys
from pathlib import Path

import numpy as np

from litesrc.soc.ports import Ports
from litesrc.targets.build import at_made_rates
from litesrc.targets.catalog import find_board

sys.path.insert(0, str(Path(__file__).parents[1] / "tests"))

from support.audio import Serial, spdif_intervals, spdif_line
from support.pins import PinBoard, sine_fit
from support.plans import example
from support.targets import report
from support.tracking import distortion

KINDS, RATES = ("spdif", "pmod-i2s2"), (44_100, 192_000, 37_800, 44_100)
SECONDS, HERTZ, LEVEL, RECORD = 0.15, 997, 0.89, 4096
PINS = ["litesrc_spdif_in.data"], [f"litesrc_i2s_out.{pin}" for pin in ("bclk", "ws", "sd")]


def main() -> int:
    ports, ulx3s, rows = Ports.parse(*KINDS), find_board("ulx3s"), []
    plan = at_made_rates(example("any_audio"), ulx3s, ports, print)
    clock, output_rate = ulx3s.sys_clock(plan, ports), float(plan.spec.output_rate)
    with PinBoard(plan, *KINDS, *PINS, clock=clock) as board:
        for rate in RATES:
            tone = np.rint(
                LEVEL * 2**23 * np.sin(2 * np.pi * HERTZ / rate * np.arange(rate * SECONDS))
            )
            intervals = spdif_intervals(np.column_stack([tone, -tone]).astype(np.int64))
            line = spdif_line(intervals, float(clock / 128 / rate))
            left = Serial(2, 32, 1, 24, 0).decode(*board.drive(len(line), [line]))[:, 0] / 2**23
            silent = np.flatnonzero((left[1:] == 0) & (left[:-1] == 0))[-1] / output_rate
            (level, _), peak = sine_fit(left[-RECORD:], HERTZ / output_rate), np.abs(left).max()
            rest = distortion(plan.spec, left[-RECORD:, None], HERTZ)
            rows += [
                (
                    f"{rate} S/s: sound is back after",
                    f"{1e3 * silent:.0f} ms",
                    "100 ms",
                    silent < 0.1,
                ),
                (
                    "Its THD+N",
                    f"{rest:.1f} dB",
                    "-140 dB",
                    rest <= -140 and abs(level / LEVEL - 1) < 1e-3,
                ),
                (
                    "The loudest sample, over the tone",
                    f"{peak / LEVEL:.4f}",
                    1.001,
                    peak / LEVEL < 1.001,
                ),
            ]
    return report(rows)


if __name__ == "__main__":
    sys.exit(main())

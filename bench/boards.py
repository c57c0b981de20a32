"""A bitstream for each board, and for each kind of port. Fails if one misses its timing."""

import json
import subprocess
import sys
import tempfile
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

from clock_rate import megahertz

EXAMPLES = Path(__file__).parents[1] / "examples"
LITESRC = [sys.executable, "-c", "import sys, litesrc.cli.main as cli; sys.exit(cli.main())"]

CASES = [
    "icebreaker asrc.yml --clk-freq 34M --input i2s,slave --output i2s,slave",
    "icebreaker microphone.yml --input pdm --output i2s",
    "icebreaker small_dac.yml --input i2s --output pdm",
    "ulx3s microphone_array.yml --input pdm --output tdm",
    "ulx3s any_audio.yml --device LFE5U-25F --input spdif --output pmod-i2s2",
    "ulx3s gsm.yml --input parallel,slave,real,offset-binary,bits=14",
    "ulx3s hf_receivers.yml --device LFE5U-25F --input parallel,slave",
    "ulx3s fast_adc.yml --input-rate 250M --output-rate 31.25M --passband 12.5M "
    "--input parallel,slave,ddr,delay=20",
    "ulx3s upconverter.yml --output parallel,real,offset-binary --with-analyzer",
    "ulx3s asrc.yml --input i2s,slave --output i2s",
    "colorlight_i5 rtlsdr.yml --input udp --output udp",
    "tang_nano_20k audio.yml --input i2s --output i2s",
    "ulx3s gsm_paper.yml",
    "ulx3s rtlsdr.yml --cpu-type vexriscv",
    "ulx3s rtlsdr.yml --cpu-type vexriscv --input dram --output dram",
    *(f"ulx3s {name}.yml" for name in ("farrow", "farrow_up", "farrow_80db")),
]
LEAST_FARROW_CLOCK = 100e6


def build(case: str) -> tuple[bool, str]:
    board, example, *flags = case.split()
    with tempfile.TemporaryDirectory() as folder:
        arguments = [EXAMPLES / example, "--board", board, *flags, "--output-dir", folder, "--json"]
        result = subprocess.run([*LITESRC, "build", *arguments], stdout=subprocess.PIPE, text=True)
    row = f"| `{board}` | `{' '.join([example, *flags])}` |"
    if not result.stdout:
        return False, f"{row} FAILED |"
    report = json.loads(result.stdout)
    used = " | ".join(f"{count:,}" for count in report["used"].values())
    estimated = {clock for clock, limit in report["limited_by"].items() if not limit["published"]}
    clocks = ", ".join(
        f"`{clock}` {megahertz(fmax, report['fabric_fmax'][clock], clock in estimated)}"
        for clock, fmax in report["fmax"].items()
    )
    clocks += " | " + ", ".join(f"{hertz / 1e6:.3g}" for hertz in report["required"].values())
    slow = example.startswith("farrow") and report["fmax"]["sys"] < LEAST_FARROW_CLOCK
    missed = bool(result.returncode) or slow
    return not missed, f"{row} {used} | {clocks}{' MISSED' * missed} |"


def main(wanted: list[str]) -> int:
    cases = [case for case in CASES if not wanted or any(each in case for each in wanted)]
    print("| Board | Design | LUTs | Flip-flops | Multipliers | Block RAMs | MHz | Needed |")
    print("|---" * 8 + "|")
    passed = True
    with ThreadPoolExecutor(2) as pool:
        for met, row in pool.map(build, cases):
            passed &= met
            print(row, flush=True)
    return not passed


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))

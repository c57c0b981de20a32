"""A small converter's bitstream for each board of `litesrc boards`, or for those that are named.

It prints the table of docs/reference/board-list.md, and fails if fewer than 25 of all the boards
meet timing.
"""

import json
import subprocess
import sys
import tempfile

from boards import LITESRC
from clock_rate import megahertz

SPEC = "--input-rate 48k --output-rate 24k --attenuation 50 --data-width 12 --clk-freq 24M --fixed"
LEAST_BOARDS = 25


def build(board: dict) -> tuple[bool, str]:
    row = "| `{name}` | {device} | {luts:,} | {multipliers} | {block_rams} | {bridge} | {pins} |"
    row = row.format(**board)
    with tempfile.TemporaryDirectory() as folder:
        arguments = [*SPEC.split(), "--board", board["name"], "--output-dir", folder, "--json"]
        result = subprocess.run([*LITESRC, "build", *arguments], capture_output=True, text=True)
    if result.returncode:
        return False, f"{row} FAILED: {result.stderr.strip().splitlines()[-1]} |"
    report = json.loads(result.stdout)
    estimated = not report["limited_by"].get("sys", {"published": True})["published"]
    return (
        True,
        f"{row} {megahertz(report['fmax']['sys'], report['fabric_fmax']['sys'], estimated)} |",
    )


def main(names: list[str]) -> int:
    listed = json.loads(subprocess.check_output([*LITESRC, "boards", "--json"]))["boards"]
    boards = {board["name"]: board for board in listed}
    print("| Board | FPGA | LUTs | Multipliers | Block RAMs | Bridge | Pins | MHz |")
    print("|---" * 8 + "|")
    built = 0
    for name in names or boards:
        met, row = build(boards[name])
        built += met
        print(row, flush=True)
    return built < (len(names) or LEAST_BOARDS)


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))

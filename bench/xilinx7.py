"""Examples synthesized for the 7 series, and their netlists run against the model.

It fails unless each takes exactly the planned DSP48E1s, with all of their registers.
"""

import sys
import tempfile
from pathlib import Path

from litesrc.software import design_plan, load_spec
from litesrc.targets.build import build_core
from litesrc.targets.toolchain.flow import top_module

EXAMPLES = Path(__file__).parents[1] / "examples"


def main(names: list[str]) -> int:
    print("| Design | LUTs | Flip-flops | DSP48E1s | Block RAMs | Registered | Samples compared |")
    print("|---" * 7 + "|")
    failed = False
    for name in names or ("fm", "gsm"):
        plan = design_plan(load_spec(EXAMPLES / f"{name}.yml", family="xilinx7"))
        with tempfile.TemporaryDirectory() as folder:
            build = build_core(plan, Path(folder), verify=True)  # It counts the multipliers.
            cells = top_module(build.folder)["cells"].values()
        registered = sum(
            all(int(cell["parameters"][f"{port}REG"], 2) for port in "ABMP")
            for cell in cells
            if cell["type"] == "DSP48E1"
        )
        failed |= registered != plan.cost.multipliers
        figures = (*build.routed.used.values(), registered, build.verified.samples)
        print(f"| `{name}.yml` | {' | '.join(f'{figure:,}' for figure in figures)} |", flush=True)
    return failed


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))

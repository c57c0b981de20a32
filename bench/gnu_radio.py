"""GNU Radio's stock UDP blocks play a tone into a served board, and receive it converted.

It needs the system's GNU Radio (apt install gnuradio), whose Python runs gnu_radio_flowgraph.py.
The board is on loopback. GNU Radio's UDP Source listens on every interface while it runs.
"""

import shutil
import socket
import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np

from litesrc.software import design_plan, load_spec

HERE = Path(__file__).parent
sys.path.insert(0, str(HERE.parent / "tests"))

from support.board import served  # noqa: E402
from support.pins import sine_fit  # noqa: E402
from support.targets import report  # noqa: E402

SPEC = HERE.parent / "examples" / "rtlsdr.yml"
A_PACKET, TONE = 366, 200_000
PACKETS = 150  # which give a whole number of packets back


def main() -> int:
    if not (tool := shutil.which("gnuradio-config-info")):
        sys.exit("this needs GNU Radio: apt install gnuradio")
    plan, inputs = design_plan(load_spec(SPEC, data_width=16, output_width=16)), PACKETS * A_PACKET
    outputs = int(inputs * plan.spec.ratio)
    with socket.socket(type=socket.SOCK_DGRAM) as spare:
        spare.bind(("127.0.0.1", 0))
        listens = spare.getsockname()[1]
    ports = ("--input", "udp,gnuradio", "--output", f"udp,gnuradio,to={listens}", "--udp-port", 0)
    widths = ("--data-width", 16, "--output-width", 16)
    with (
        tempfile.TemporaryDirectory() as folder,
        served(SPEC, *widths, *ports, "--output-dir", folder) as board,
    ):
        numbers = (board["udp_port"], listens, int(plan.spec.input_rate), TONE, inputs, outputs)
        command = [Path(tool).with_name("python3"), HERE / "gnu_radio_flowgraph.py"]
        subprocess.run([*command, *map(str, numbers)], cwd=folder, check=True, timeout=300)
        sent, heard = (
            np.fromfile(Path(folder, name), "<i2").reshape(-1, 2) for name in ("sent", "heard")
        )
    expected = plan.model().process(sent.astype(np.int64))
    wrong = (heard != expected[: len(heard)]).any(axis=1).sum()
    level, _ = sine_fit(heard[200:, 0], float(TONE / plan.spec.output_rate))
    return report(
        [
            ("Samples received", f"{len(heard):,}", f"{outputs:,}", len(heard) == outputs),
            ("Unlike the model's", wrong, 0, wrong == 0),
            ("The tone's level", f"{level / 2**15:.3f}", 0.5, abs(level / 2**15 - 0.5) < 0.01),
        ]
    )


if __name__ == "__main__":
    sys.exit(main())

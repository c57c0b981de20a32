"""A simulated board, reached in this process or through `litesrc serve`."""

import json
import subprocess
import sys
from contextlib import contextmanager

from litex.tools.remote.csr_builder import CSRBuilder

COMMAND = [sys.executable, "-c", "import sys; from litesrc.cli.main import main; sys.exit(main())"]


def csr_names(csr_csv):
    """The address of each register and memory, and the value of each constant."""
    rows = [row.split(",") for row in csr_csv.splitlines() if not row.startswith("#")]
    return {row[1]: int(row[2], 0) for row in rows if row[2][:1].isdigit()}


class DirectBus(CSRBuilder):
    """Like a RemoteClient. The board's clock runs a while before each access."""

    def __init__(self, board, folder):
        (folder / "csr.csv").write_text(board.csr_csv)
        self.board, self.writes = board, 0
        super().__init__(self, folder / "csr.csv")

    def read(self, address, length=None, burst="incr"):
        self.board.run(100)
        words = self.board.read([address + 4 * n * (burst == "incr") for n in range(length or 1)])
        return words if length else words[0]

    def write(self, address, words):
        self.writes += address != self.regs.src_about_address.addr
        self.board.write(address, words if isinstance(words, list) else [words])


def answer(bus):
    line = ""
    for _ in range(20_000):
        if not bus.regs.uart_xover_rxempty.read():
            line += chr(bus.regs.uart_xover_rxtx.read())
        if line.endswith("\n"):
            return line.strip()
    raise AssertionError(f"no whole line, only {line!r}")


def ask(bus, command):
    for letter in command + "\n":
        bus.regs.uart_xover_rxtx.write(ord(letter))
    return answer(bus)


@contextmanager
def served(*arguments):
    """What `litesrc serve --json` reports. It must end well when it is told to."""
    command = [*COMMAND, "serve", *map(str, arguments), "--port", "0", "--json"]
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as process:
        try:
            yield json.loads(process.stdout.readline())
        finally:
            process.terminate()
        assert (process.wait(10), process.stdout.read()) == (0, "")

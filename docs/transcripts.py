"""Runs the tutorial and the recipes as they are written. As a program, it rewrites their output.

A `yaml` or `python` block whose first line is a comment with a file's name becomes that file. Each
`$` line of a `console` block is run, and the lines under it are its output. If they end in "...",
only the lines with the labels that are shown are kept. An `sh` block is not run.
"""

import os
import re
import shutil
import signal
import socket
import subprocess
import sys
import tempfile
from collections.abc import Mapping
from contextlib import ExitStack
from pathlib import Path

DOCS = Path(__file__).parent
PAGES = [DOCS / "tutorial.md", *sorted(DOCS.glob("recipes/*.md"))]

_FILE = re.compile(r"(?ms)^```(?:yaml|python)\n# ([\w/]+\.\w+)\n(.*?)^```$")
_CONSOLE = re.compile(r"(?ms)^```console\n.*?^```$")
_COMMAND = re.compile(r"(?m)^\$ (.*)\n((?:(?!\$ |```).*\n)*)")
_PORT = "1234"


def files(page: Path) -> dict[str, str]:
    return dict(_FILE.findall(page.read_text()))


def replayed(page: Path, folder: Path, environment: Mapping[str, str] = os.environ) -> str:
    """The page with the output that its commands give in `folder`. Raises if one of them fails."""
    with ExitStack() as stack:
        terminal = _Terminal(folder, environment, stack)
        for name, text in files(page).items():
            (folder / name).parent.mkdir(exist_ok=True)
            (folder / name).write_text(terminal.on_own_port(text))
        return _CONSOLE.sub(lambda block: _COMMAND.sub(terminal.answer, block[0]), page.read_text())


class _Terminal:
    """A shell in `folder`. A simulated board runs until `stack` closes."""

    def __init__(self, folder: Path, environment: Mapping[str, str], stack: ExitStack) -> None:
        self._folder, self._stack, self._environment = folder, stack, dict(environment)
        path = [Path(sys.executable).parent, environment["PATH"]]
        self._environment["PATH"] = os.pathsep.join(map(str, path))
        # A test bench runs for a moment: optimizing it would take longer.
        self._environment["MAKEFLAGS"] = "OPT_FAST=-O0 OPT_GLOBAL=-O0"
        with socket.create_server(("127.0.0.1", 0)) as probe:
            self._port = str(probe.getsockname()[1])

    def on_own_port(self, text: str) -> str:
        """The default port may be taken, even by a real board's server."""
        text = re.sub(r"^litesrc (serve|ctl) ", rf"\g<0>--port {self._port} ", text)
        return text.replace("RemoteClient(", f"RemoteClient(port={self._port}, ")

    def answer(self, shown: re.Match[str]) -> str:
        command, expected = shown[1], shown[2].splitlines()
        lines = self._run(command, fails=shown[2].startswith("litesrc: error"))
        if expected[-1:] == ["..."]:
            labels = {line.split("  ")[0] for line in expected}
            lines = [*(line for line in lines if line.split("  ")[0] in labels), "..."]
        lines = [line.replace(f":{self._port}", f":{_PORT}").rstrip() for line in lines]
        return "\n".join([f"$ {command}", *lines, ""])

    def _run(self, command: str, fails: bool) -> list[str]:
        if not shutil.which("verilator-cli", path=self._environment["PATH"]):
            command = command.replace("verilator-cli", "verilator")  # the system's
        process = subprocess.Popen(
            ["sh", "-c", f"exec {self.on_own_port(command)}"],
            cwd=self._folder,
            env=self._environment,
            stdout=subprocess.PIPE,
            stderr=subprocess.STDOUT,
            text=True,
        )
        self._stack.enter_context(process)
        self._stack.callback(process.send_signal, signal.SIGTERM)
        lines = []
        for line in process.stdout or ():
            lines.append(line)
            if line == "ready\n":
                return lines
        if bool(process.wait()) != fails:
            raise RuntimeError(f"{command} ended with {process.returncode}:\n{''.join(lines)}")
        return lines


if __name__ == "__main__":
    for page in [Path(name) for name in sys.argv[1:]] or PAGES:
        with tempfile.TemporaryDirectory() as empty:
            page.write_text(replayed(page, Path(empty)))

"""Finding and running the outside programs."""

import importlib.util
import os
import shutil
import subprocess
from collections.abc import Sequence
from pathlib import Path

from litesrc.software.base.errors import ToolError


def install_advice(extra: str) -> str:
    return f"in LiteSRC's folder, run: pip install '.[{extra}]'"


def missing(what: str, extra: str) -> ToolError:
    return ToolError(f"{what} is not installed; {install_advice(extra)}")


def package_folder(name: str) -> Path | None:
    found = importlib.util.find_spec(name)
    return Path(found.origin).parent if found and found.origin else None


def find_compiler() -> str:
    name = os.environ.get("CXX") or "g++"
    compiler = shutil.which(name)
    if compiler is None:
        raise ToolError(
            f"the C++ compiler {name} is not installed, and Verilator needs one; install it with "
            "the system's package manager (apt install g++), or use --engine model"
        )
    return compiler


def run(
    command: Sequence[str | Path],
    folder: Path,
    *,
    name: str,
    environment: dict[str, str] | None = None,
    log: Path | None = None,
) -> str:
    """What the program printed. If it fails, ToolError quotes its first error."""
    result = subprocess.run(
        command,
        cwd=folder,
        env=os.environ | (environment or {}),
        stdin=subprocess.DEVNULL,
        stdout=subprocess.PIPE,
        stderr=subprocess.STDOUT,
        text=True,
        errors="replace",
    )
    if log is not None:
        log.write_text(result.stdout, encoding="utf-8")
    if result.returncode:
        lines = result.stdout.strip().splitlines() or [f"exit status {result.returncode}"]
        cause = next((line for line in lines if "error" in line.lower()), lines[-1])
        raise ToolError(f"{name} failed: {cause.strip()}" + (f" (see {log})" if log else ""))
    return result.stdout

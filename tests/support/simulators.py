"""Verilog as a user would run it: under a test bench of its own, or under cocotb."""

import os
import shutil
import subprocess
import sys
from pathlib import Path

import cocotb_tools.config
import find_libpython

from litesrc.targets.toolchain import tools
from litesrc.targets.verilator.cache import cached
from litesrc.targets.verilator.compile import find_verilator

_RUNTIME = ["verilated", "verilated_threads", "verilated_timing", "verilated_dpi", "verilated_vpi"]


def _compile(folder, sources, *arguments):
    """In one unit and unoptimized, which takes a fraction of the time of Verilator's makefile."""
    include = find_verilator().root / "include"
    (folder / "all.cpp").write_text("".join(f'#include "{source}"\n' for source in sources))
    flags = ["-std=c++20", "-w", "-pthread", f"-I{include}", f"-I{include / 'vltstd'}", "-Iobj_dir"]
    tools.run([tools.find_compiler(), *flags, "all.cpp", *arguments], folder, name="g++")


def _program(sources, top, options, extra_sources=(), link=()):
    """No warning is turned off here, and Verilator stops at any."""
    verilator = find_verilator()
    runtime = cached(
        [verilator.versions, _RUNTIME],
        lambda folder: _compile(folder, [f"{name}.cpp" for name in _RUNTIME], "-c", "-o", "all.o"),
    )

    def build(folder):
        command = [verilator.program, "--cc", "--prefix", "Vtop", "--top-module", top, *options]
        tools.run([*command, *sources], folder, name="Verilator", environment=verilator.environment)
        generated = sorted(folder.glob("obj_dir/*.cpp"))
        _compile(folder, [*generated, *extra_sources], runtime / "all.o", *link, "-o", "program")
        shutil.rmtree(folder / "obj_dir")

    texts = [source.read_text() for source in sources]
    return cached([verilator.versions, texts, options, link], build) / "program"


def run_bench(folder, top):
    program = _program(sorted(folder.glob("*.v")), top, ["--timing", "--main"])
    return subprocess.run([program], cwd=folder, capture_output=True, text=True, timeout=120)


def run_cocotb(folder, top, client):
    """The log of the tests in the file `client`."""
    libraries, main = cocotb_tools.config.libs_dir, "lib/verilator/verilator.cpp"
    program = _program(
        [folder / f"{top}.v"],
        top,
        ["--vpi", "--public-flat-rw"],
        [cocotb_tools.config.share_dir / main],
        [f"-Wl,-rpath,{libraries}", f"-L{libraries}", "-lcocotbvpi_verilator"],
    )
    users = [find_libpython.find_libpython(), cocotb_tools.config.pygpi_entry_point()]
    environment = {
        "GPI_USERS": ";".join(users),
        "PYGPI_PYTHON_BIN": sys.executable,
        "PYTHONPATH": os.pathsep.join([str(Path(client).parent), *sys.path]),
        "COCOTB_TOPLEVEL": top,
        "COCOTB_TEST_MODULES": Path(client).stem,
        "COCOTB_TRUST_INERTIAL_WRITES": "1",
        "COCOTB_RANDOM_SEED": "1",
        "PYTHONWARNINGS": "ignore::DeprecationWarning",
    }
    result = subprocess.run(
        [program], cwd=folder, env=os.environ | environment, capture_output=True, text=True
    )
    return result.stdout + result.stderr

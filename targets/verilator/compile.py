"""From Verilog and a C++ bench to a library that Python can call."""

import ctypes
import shutil
import sys
from collections.abc import Sequence
from pathlib import Path

from litesrc.soc.standalone import TOP
from litesrc.software.base.errors import ToolError
from litesrc.targets.toolchain import tools
from litesrc.targets.verilator.cache import cached
from litesrc.targets.verilator.locate import Verilator, find_verilator

HERE = Path(__file__).parent
NETLIST_SOURCE = "netlist.v"
EFFORT = "-O2"

# Memories start with random content, so that a core which forgets to wipe one is caught.
_VERILATOR_FLAGS = (
    *("--cc", "-O3", "--x-assign", "fast", "--x-initial", "unique", "--no-timing"),
    *("-Wno-fatal", "-Wno-lint", "-Wno-style", "-Wno-COMBDLY", "--top-module", TOP),
)
_COMPILER_FLAGS = ("-std=c++17", "-fPIC", "-fvisibility=hidden", "-faligned-new", "-pthread", "-w")
_TRACE_FLAGS = {None: (), "vcd": ("--trace",), "fst": ("--trace-fst",)}


def compile_bench(
    files: dict[str, str], bench: Path, *, defines: Sequence[str] = (), trace: str | None = None
) -> tuple[ctypes.CDLL, Path]:
    """The library, and the folder that holds its memory files. `trace` is "vcd" or "fst"."""
    verilator = find_verilator()
    files = (
        cell_models() | files | {path.name: path.read_text() for path in (bench, HERE / "model.h")}
    )
    defines = [*defines, *([f"TRACE_{trace.upper()}"] if trace else [])]
    # A netlist is a lot of code that runs for a short time: optimizing it would take far longer.
    effort = "-O0" if NETLIST_SOURCE in files else EFFORT

    def build(folder: Path) -> None:
        for name, text in files.items():
            (folder / name).write_text(text)
        sources = [name for name in files if name.endswith(".v")]
        tools.run(
            [verilator.program, *_VERILATOR_FLAGS, *_TRACE_FLAGS[trace], *sources],
            folder,
            name="Verilator",
            environment=verilator.environment,
        )
        # One unit reads Verilator's headers once, which is most of the time of a small build.
        generated = sorted(path.relative_to(folder) for path in folder.glob("obj_dir/*.cpp"))
        (folder / "all.cpp").write_text(_includes([*generated, bench.name]))
        options = [effort, "-Iobj_dir", *(f"-D{define}" for define in defines), "-shared"]
        libraries = ["-lz"] if trace == "fst" else []
        inputs: list[str | Path] = ["all.cpp", _runtime(verilator, trace), *libraries]
        _compile(verilator, folder, [*options, *inputs, "-o", "bench.so"])
        shutil.rmtree(folder / "obj_dir")

    flags = [*_VERILATOR_FLAGS, *_COMPILER_FLAGS, effort, *defines]
    folder = cached([verilator.versions, flags, sys.platform, files], build)
    return ctypes.CDLL(str(folder / "bench.so")), folder


def cell_models() -> dict[str, str]:
    """A design may bring its own under the same name, as a netlist does."""
    return {path.name: path.read_text() for path in sorted(HERE.glob("*_cells.v"))}


def _runtime(verilator: Verilator, trace: str | None) -> Path:
    sources = ["verilated.cpp", "verilated_threads.cpp"]
    sources += [f"verilated_{trace}_c.cpp"] if trace else []

    def build(folder: Path) -> None:
        (folder / "runtime.cpp").write_text(_includes(sources))
        try:
            _compile(verilator, folder, ["-O1", "-c", "runtime.cpp", "-o", "runtime.o"])
        except ToolError as error:
            if "zlib.h" not in str(error):
                raise
            raise ToolError(
                "an FST trace needs zlib's headers: install them (apt install zlib1g-dev), "
                "or trace to a .vcd file"
            ) from None

    return cached([verilator.versions, _COMPILER_FLAGS, sources], build) / "runtime.o"


def _compile(verilator: Verilator, folder: Path, arguments: Sequence[str | Path]) -> None:
    include = verilator.root / "include"
    paths = [f"-I{include}", f"-I{include / 'vltstd'}", f"-I{HERE / 'shims'}"]
    command = [tools.find_compiler(), *_COMPILER_FLAGS, *paths, *arguments]
    tools.run(command, folder, name="the C++ compiler")


def _includes(names: Sequence[str | Path]) -> str:
    return "".join(f'#include "{name}"\n' for name in names)

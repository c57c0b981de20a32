import ast
import graphlib
import re
import subprocess
import sys
from collections import Counter
from pathlib import Path

import pytest

import litesrc.soc
import litesrc.software
from litesrc.software.parameters.kinds import KINDS
from support.plans import ROOT

# A package imports only from the lines above its own.
TOP = ["software", "cores", "soc", "targets", "cli"]
LAYERS = {
    "software": [
        "base",
        "parameters",
        "dsp",
        "taps spectra",
        "spec",
        "filters",
        "stages",
        "plan",
        "planner",
        "recordings",
        "driver",
        "simulation firmware plots",
    ],
    "cores": ["vendor", "dsp", "stream", "config", "io stage", "*", "public"],
}
MOST_FILES = 15

# Where the planner, plan/ or soc/ names a kind of stage, and why.
NAMES_A_KIND = {
    "soc/bank.py": "add_bank is the public constructor of the filter bank, which is in no chain",
}

SOURCES = [path.relative_to(ROOT) for folder in TOP for path in (ROOT / folder).rglob("*.py")]


def nodes(path):
    return ast.walk(ast.parse((ROOT / path).read_text()))


def imports(path):
    """Our own modules, wherever the import stands: in a function, or under TYPE_CHECKING too."""
    for node in nodes(path):
        if isinstance(node, ast.ImportFrom):
            assert not node.level, f"{path} has a relative import"
        if isinstance(node, ast.Import | ast.ImportFrom):
            for alias in node.names:
                top, *parts = f"{getattr(node, 'module', '')}.{alias.name}".strip(".").split(".")
                while top == "litesrc" and parts:
                    files = (Path(*parts).with_suffix(".py"), Path(*parts, "__init__.py"))
                    if found := [file for file in files if file in SOURCES]:
                        yield found[0]
                        break
                    parts.pop()


def layer(path):
    lines = [line.split() for line in LAYERS[path.parts[0]]]
    name = Path(path.parts[1]).stem
    listed = [n for n, line in enumerate(lines) if name in line]
    return listed[0] if listed else len(lines) if name == "__init__" else lines.index(["*"])


@pytest.mark.parametrize("path", SOURCES, ids=str)
def test_imports_run_one_way(path):
    for used in imports(path):
        assert TOP.index(used.parts[0]) <= TOP.index(path.parts[0]), used
        if (path.parts[0], used.parts[0]) == ("cores", "software"):
            assert used.parts[1] in ("parameters", "base"), used
        elif used.parts[0] == path.parts[0] in LAYERS and used.parts[1] != path.parts[1]:
            kinds = path.parts[0] == "cores" and LAYERS["cores"][layer(used)] == "*"
            assert layer(used) < layer(path) + kinds, used


def test_no_module_or_package_imports_itself_in_a_circle():
    modules = {path: set(imports(path)) for path in SOURCES}
    packages = {}
    for path, used in modules.items():
        if path.name != "__init__.py":
            packages.setdefault(path.parent, set()).update(each.parent for each in used)
    for graph in (modules, {name: used - {name} for name, used in packages.items()}):
        graphlib.TopologicalSorter(graph).prepare()


def test_no_folder_is_crowded_and_no_file_stands_loose():
    counts = Counter(path.parent for path in SOURCES if path.name != "__init__.py")
    assert {str(folder): n for folder, n in counts.items() if n > MOST_FILES} == {}
    assert counts[Path("software")] == 0


def named_kinds(path):
    """In an import, a name, or a string that is the kind and no more. A sentence is no test."""
    folders = {kind.replace("-", "_") for kind in KINDS}
    found = {Path(part).stem for used in imports(path) for part in used.parts[1:]} & folders
    for node in nodes(path):
        if isinstance(node, ast.Constant) and node.value in KINDS:
            found.add(node.value)
        name = getattr(node, "id", None) or getattr(node, "attr", "")
        words = re.sub(r"(?<=[a-z])(?=[A-Z])", "_", name).lower()
        found |= {kind for kind in folders if f"_{kind}_" in f"_{words}_"}
    return found


def test_the_planner_the_plan_and_the_soc_name_no_kind_of_stage():
    folders = ("software/planner", "software/plan", "soc")
    checked = [path for path in SOURCES if any(map(path.is_relative_to, folders))]
    naming = {str(path): kinds for path in checked if (kinds := named_kinds(path))}
    assert naming.keys() == NAMES_A_KIND.keys(), naming
    assert len(NAMES_A_KIND) <= 10


def modules_after(statement, folder):
    script = f"import sys; {statement}; print(*sys.modules)"
    return subprocess.check_output([sys.executable, "-c", script], cwd=folder, text=True).split()


def test_software_loads_no_gateware_tool_or_board(tmp_path):
    modules = modules_after("from litesrc.software import *", tmp_path)
    banned = ("migen", "litex", "yowasp", "verilator", "litesrc.targets", "litesrc.soc")
    assert [name for name in modules if name.startswith(banned)] == []


def test_parameters_load_neither_migen_nor_scipy(tmp_path):
    modules = modules_after("import litesrc.software.parameters.kinds", tmp_path)
    assert [name for name in modules if name.startswith(("migen", "scipy"))] == []


def test_the_public_surface():
    assert litesrc.soc.__all__ == ["add_bank", "add_converter"]
    assert litesrc.software.__all__ == [
        *("Driver", "InputError", "LinkError", "Plan", "Spec"),
        *("design_plan", "load_spec"),
    ]

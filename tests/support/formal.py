"""SymbiYosys and z3 on the Verilog of a module that has checkers among its instances."""

import inspect
import os
import re
import subprocess
import sys
import textwrap
from pathlib import Path

from migen import ClockDomain, Instance, Module

from litesrc.soc.standalone import to_verilog

CHECKERS = Path(__file__).parents[1] / "formal"
PROVED = "proved"


def checker(name, parameters=(), **pins):
    return Instance(
        name,
        **{f"p_{key}": Instance.PreformattedParam(str(n)) for key, n in dict(parameters).items()},
        **{f"i_{key}": value for key, value in pins.items()},
    )


def verdict(module: Module, free, folder: Path, *, depth, domains=("sys",), prove=True):
    """PROVED for all time, by induction; or the label of the property that a trace breaks.

    The `free` signals, the clocks and the resets may do anything that no checker assumes away.
    Without `prove`, it only looks `depth` steps from power-up, and ignores the lemmas.
    """
    ports = set(free)
    for name in domains:
        module.clock_domains += (domain := ClockDomain(name))
        ports |= {domain.clk, domain.rst}
    files = to_verilog(module, ports) | {p.name: p.read_text() for p in CHECKERS.glob("*.sv")}
    for name, text in files.items():
        (folder / name).write_text(text)
    checkers = " ".join(name for name in files if name.endswith(".sv"))
    (folder / "job.sby").write_text(
        f"[options]\nmode {'prove' if prove else 'bmc'}\ndepth {depth}\nvcd off\ntimeout 600\n"
        f"multiclock {'on' if len(domains) > 1 else 'off'}\n"
        "[engines]\nsmtbmc --nomem --unroll z3 -- --logic QF_BV\n"
        f"[script]\nread_verilog -defer -formal -sv {'-DLEMMAS' * prove} {checkers}\n"
        "read_verilog top.v\nprep -flatten -top top\nmemory_map\nopt -fast -keepdc\n"
        "select -assert-min 1 t:$check t:$assert\n"
        "[files]\n" + "\n".join(files) + "\n"
    )
    tools = Path(sys.executable).parent
    programs = {"YOSYS": "yosys", "SMTBMC": "yosys-smtbmc", "WITNESS": "yosys-witness"}
    environment = {key: f"yowasp-{name}" for key, name in programs.items()}
    environment["PATH"] = f"{tools}{os.pathsep}{os.environ['PATH']}"
    log = subprocess.run(
        [tools / "yowasp-sby", "-f", "job.sby"],
        cwd=folder,
        env=os.environ | environment,
        capture_output=True,
        text=True,
    ).stdout
    if prove and "DONE (PASS" in log:
        return PROVED
    broken = re.search(r"Assert failed in top: \S*?(\w+)\s", log)
    assert "DONE (FAIL" in log and broken, log
    return broken[1]


def break_core(monkeypatch, method, old, new):
    """Change one piece of the source of a core's method."""
    module = inspect.getmodule(method)
    owner, source = method.__qualname__.split(".")[0], textwrap.dedent(inspect.getsource(method))
    assert source.count(old) == 1, f"{method.__qualname__} no longer says {old}"
    scope = {}
    exec(source.replace(old, new).replace("super()", f"super({owner}, self)"), vars(module), scope)
    monkeypatch.setattr(getattr(module, owner), method.__name__, scope[method.__name__])

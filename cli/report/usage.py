"""The lines that put a plan into a design. They read the plan file that the page carries."""

import textwrap
from collections.abc import Iterable
from itertools import groupby

from litesrc.soc.export.module import AxisConverter
from litesrc.software.plan.plan import Plan

NAME, BUS, PLAN_FILE = "src", "axi-lite", "plan.json"
_COLUMNS = 92


def lines(plan: Plan, top: AxisConverter, bus: str | None) -> dict[str, object]:
    """`top` is the module that `gen` makes of the plan, with that `bus`."""
    ends = {"sink": top.converter.sink, "source": top.converter.source}
    ports = {port.name_override: len(port) for port in sorted(top.ports, key=lambda p: p.duid)}
    return {
        "litex": _litex(plan),
        "gen": f"litesrc gen {PLAN_FILE} --name {NAME} --bus {bus or 'none'} --output-dir verilog",
        "verilog": _instance(ports),
        "fields": {
            name: {field: len(getattr(end, field)) for field, _ in end.description.payload_layout}
            for name, end in ends.items()
        },
        "ports": ports,
    }


def _litex(plan: Plan) -> str:
    options = ", with_csr=False" * plan.spec.fixed
    return (
        "from litesrc.soc import add_converter\n"
        "from litesrc.software import Plan\n\n"
        f'converter = add_converter(soc, "{NAME}", Plan.load("{PLAN_FILE}"){options})\n'
        "soc.comb += [producer.connect(converter.sink), converter.source.connect(consumer)]"
    )


def _instance(names: Iterable[str]) -> str:
    """Each port goes to a net of its own name, and each interface starts a line."""
    groups = [
        ", ".join(f".{name}({name})" for name in group)
        for _, group in groupby(names, lambda name: name.rpartition("_")[0])
    ]
    wrapped = (textwrap.indent(textwrap.fill(each, _COLUMNS), "    ") for each in groups)
    return f"{NAME} converter (\n" + ",\n".join(wrapped) + "\n);"

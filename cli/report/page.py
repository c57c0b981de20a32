"""Putting the page together. The template escapes every value, so none can become markup."""

import base64
import json
import os
from importlib.metadata import version
from pathlib import Path

import yaml
from jinja2 import Environment, PackageLoader, StrictUndefined

from litesrc.cli.report import summary, tables, usage
from litesrc.soc.export.module import AxisConverter
from litesrc.soc.standalone import fresh_names
from litesrc.software import plots
from litesrc.software.base.units import format_frequency, format_rate
from litesrc.software.parameters.common.devices import LUT_ERROR
from litesrc.software.plan.plan import Plan
from litesrc.software.planner.fit import fit

_END = "An end of the range"


def report_page(plan: Plan, source: Path | None = None) -> str:
    """The same plan gives the same text. Of `source`, it shows the name and not the folder."""
    bus = None if plan.spec.fixed else usage.BUS
    with fresh_names():
        top = AxisConverter(plan, bus=bus, dual_clock=False, primitives=False)
    pages = Environment(
        loader=PackageLoader(__package__, "."),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    pages.filters |= {
        "rate": format_rate,
        "hertz": format_frequency,
        "count": "{:,}".format,
        "time": tables.format_time,
    }
    return pages.get_template("page.html").render(
        plan=plan,
        spec=plan.spec,
        version=version("litesrc"),
        source=source and os.fsencode(source.name).decode(errors="replace"),
        doubts=[*_misses(plan), *summary.doubts(plan)],
        signals=summary.signal_lines(plan),
        streams=tables.streams(plan),
        stages=tables.stages(plan, top.converter.cascade),
        latency=top.converter.cascade.latency,
        responses=[_response(*each) for each in _settings(plan)],
        shares=tables.shares(plan),
        targets=tables.targets(plan),
        lut_error=LUT_ERROR,
        registers=tables.registers(top.csrs),
        usage=usage.lines(plan, top, bus),
        plan_name=usage.PLAN_FILE,
        plan_url=_data_url("application/json", json.dumps(plan.to_dict())),
        spec_text=_as_yaml(plan.spec.to_dict()),
    )


def _misses(plan: Plan) -> list[str]:
    """Only a stored plan can have any."""
    return [
        f"mode {number} misses its spec for tones at the edge of a band: plan again"
        for number, mode in enumerate(plan.modes)
        if not mode.achieved.keeps(mode.spec)
    ]


def _settings(plan: Plan) -> list[tuple[str, Plan]]:
    """Each mode; then each other end of a range, as the gateware or the driver would set it."""
    found = [(f"Mode {number}", mode) for number, mode in enumerate(plan.modes)]
    for rate in plan.spec.tracked_range or ():
        if rate != plan.spec.input_rate:
            found.append((_END, plan.at_input_rate(rate)))
    rates = [(mode.spec.input_rate, mode.spec.output_rate) for mode in plan.modes]
    for each in plan.spec.ranges:
        for spec in (plan.spec.changed({each.key: end}) for end in (each.low, each.high)):
            if (spec.input_rate, spec.output_rate) not in rates:
                found.append((_END, fit(spec, plan.hardware)))
    return found


def _response(title: str, mode: Plan) -> dict[str, object]:
    return {
        "title": title,
        "spec": mode.spec,
        "ratios": summary.ratios(mode),
        "lines": summary.figure_lines(mode),
        "picture": _data_url("image/svg+xml", plots.as_svg(plots.plot_mode(mode))),
    }


def _as_yaml(keys: dict[str, object]) -> str:
    """A line a key, with its lists in brackets, as specs are written."""
    mappings = (
        yaml.safe_dump({name: value}, sort_keys=False, default_flow_style=True)
        for name, value in keys.items()
    )
    return "\n".join(each.strip()[1:-1] for each in mappings)


def _data_url(media_type: str, text: str) -> str:
    return f"data:{media_type};base64,{base64.b64encode(text.encode()).decode()}"

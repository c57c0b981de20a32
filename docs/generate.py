"""Writes the parts of the manual that come from the source: `make docs`.

Each lies between `<!-- generated: NAME ARGUMENTS -->` and `<!-- end -->`, so GitHub shows it too.
"""

import argparse
import functools
import importlib
import inspect
import re
from collections.abc import Iterable, Mapping
from pathlib import Path
from textwrap import dedent
from typing import Any

from litesrc.cli.arguments import Parser
from litesrc.cli.help import keys_by_subject
from litesrc.cli.main import COMMANDS
from litesrc.soc.bank import module_of
from litesrc.soc.board_soc import quiet_litex
from litesrc.soc.converter import Converter
from litesrc.software import Plan, Spec, design_plan
from litesrc.software.filters.keys import FILTER_KEYS
from litesrc.software.parameters.common.cost import Cost
from litesrc.software.parameters.kinds import FILTERS
from litesrc.software.spec.keys import KEYS, Key
from litesrc.software.stages.filter_bank.side import BankSide

DOCS = Path(__file__).parent
_PART = re.compile(r"(?ms)^(<!-- generated: ([^\n]*) -->\n).*?^(?=<!-- end -->)")

# Where the reference says more about a key.
_MORE = {
    "decimation interpolation input_range output_range": "driver.md#any-rate-at-run-time",
    "passband upright": "shaping.md#bandpass",
    "attenuation mask": "#the-promise",
    "gain": "shaping.md#gain",
    "exact_dc": "shaping.md#exact-dc",
    "phase": "shaping.md#minimum-phase",
    "pulse rolloff samples_per_symbol": "pulses.md",
    "output_width dither": "../how-it-works/dither.md",
    "channelizer": "../how-it-works/channelizer.md",
    "center real_input real_output": "../how-it-works/mixer.md",
    "samples_per_clock": "../how-it-works/parallel.md",
    "device max_multipliers max_block_rams max_luts max_delay": "#budgets",
    "structure stages": "stages.md",
    "method": "../how-it-works/resampler.md#methods",
    "modes": "driver.md#modes",
    "tunable": "driver.md#fewer-registers",
    "tracking": "../how-it-works/asrc.md",
}

# For each table of cost: specs whose plan has one stage of that kind.
_SLOW, _FAST, _AUDIO = "input_rate=1M", "input_rate=48M", "input_rate=44.1k output_rate=48k"
_EXAMPLES = {
    "cic": [
        f"{_FAST} decimation=16 passband=50k stages=cic fixed=true",
        f"{_SLOW} decimation=16 passband=1k stages=cic fixed=true",
        "output_rate=48M interpolation=16 passband=50k stages=cic fixed=true",
    ],
    "fir": [f"{_FAST} decimation=4 stages=fir", f"{_SLOW} decimation=4 stages=fir"],
    "halfband": [
        f"{_FAST} decimation=2 stages=halfband",
        f"{_FAST} decimation=2 stages=halfband fixed=true max_multipliers=0",
    ],
    "nyquist": [f"{_FAST} decimation=4 stages=nyquist"],
    "ifir": [f"{_SLOW} decimation=1 passband=50k stopband=70k structure=ifir"],
    "filter-bank": ["input_rate=48k decimation=2 passband=10k attenuation=60 method=bank"],
    "mixer": [
        f"{_FAST} decimation=16 iq=true center=5M",
        "input_rate=48k decimation=2 iq=true center=5k",
    ],
    "flip": [f"{_SLOW} decimation=4 passband=150k:220k upright=true"],
    "resampler": [f"{_FAST} output_rate=32M stages=resampler", f"{_AUDIO} stages=resampler"],
    "polynomial": [f"{_FAST} output_rate=32.1M stages=polynomial", f"{_AUDIO} stages=polynomial"],
    "farrow": [f"{_FAST} decimation=8 stages=farrow", f"{_SLOW} decimation=8 stages=farrow"],
    "frequency-sampling": [f"{_SLOW} decimation=16 passband=5k stages=frequency-sampling"],
    "channelizer": [f"{_FAST} channelizer=16 iq=true", f"{_SLOW} channelizer=16 iq=true"],
    "requantizer": ["input_rate=96k decimation=2 dither=shaped"],
    "sigma-delta": ["input_rate=48k interpolation=64 output_width=1"],
}

# Between them these have every kind of register.
_REGISTER_RATES = {"input_rate": "48M", "clk_freq": "400M", "attenuation": 30}
_REGISTER_SPECS = [
    {"output_rate": "1M", "stages": "cic 8, fir", "iq": True, "center": [0, 1]},
    {"output_rate": "1M", "stages": "cic", "passband": "5k"},
    {"output_rate": "1.2M", "stages": "cic 8, resampler", "modes": "output_rate=900k"},
    {"decimation": 48, "modes": "decimation=1", "stages": "cic 8, resampler", "clk_freq": "48M"},
    {"output_rate": "6M", "stages": "cic min_ratio=1, fir 4"},
    {"output_rate": "12M", "stages": "fir", "passband": "7M:11M", "upright": True},
    {"output_rate": 1_000_003, "structure": "polynomial", "passband": "50k"},
    {"output_rate": "1M", "stages": "cic 8, polynomial", "tracking": 100},
    {"output_rate": "192M", "stages": "polynomial, fir 2", "tracking": 100},
    {"channelizer": 4},
    {"output_rate": "48M", "input_range": "40M:50M", "tracking": 100},
]

_MODULES = ["software", "soc", "cores", "software.filters", "software.spectra"]
# The public members of each class. Other classes have none beyond what their docstring lists.
_MEMBERS = {
    "Spec": "replace to_dict",
    "Plan": "achieved cost fits delay gain noise center exact_dc isi peak modes least_clk_freq "
    "at_input_rate model save load",
    "Driver": "status retune tune select trim clear play capture record stream flush_length",
    "PublicCore": "model writes",
}


def table(heads: Iterable[str], rows: Iterable[Iterable[object]]) -> str:
    heads = list(heads)
    cells = [[str(cell).replace("|", r"\|") for cell in row] for row in (heads, *rows)]
    lines = [re.sub(" +", " ", f"| {' | '.join(row)} |") for row in cells]
    return "\n".join([lines[0], "|---" * len(heads) + "|", *lines[1:]])


def _explained(text: str) -> tuple[str, str]:
    """A line of help as its meaning, and the default that ends it in brackets."""
    meaning, default = re.fullmatch(r"(.*?)(?: ?\(([^()]*)\))?", text).groups("")
    meaning = re.sub(r"(?<![\w`])--[a-z-]+", r"`\g<0>`", meaning)
    names_a_value = re.match(r"[\w-]*[_,:\d]", meaning)
    return meaning if names_a_value else meaning[:1].upper() + meaning[1:], default


def _key_table(keys: Mapping[str, Key], links: Mapping[str, str]) -> str:
    rows = []
    for name, key in keys.items():
        shown = f"[`{name}`]({links[name]})" if name in links else f"`{name}`"
        rows.append([shown, key.placeholder or "true, false", *_explained(key.help)])
    return table(["Key", "Value", "Meaning", "Default"], rows)


def spec_keys() -> str:
    links = {name: link for names, link in _MORE.items() for name in names.split()}
    return "\n\n".join(
        f"### {subject[0].upper()}{subject[1:]}\n\n{_key_table({n: KEYS[n] for n in names}, links)}"
        for subject, names in keys_by_subject().items()
    )


def flags(command: str) -> str:
    parser = Parser(f"litesrc {command}", COMMANDS[command])
    importlib.import_module(f"litesrc.cli.{command}").add_arguments(parser)
    of_keys = [action for group in parser._key_groups for action in group._group_actions]
    formatter, rows = argparse.HelpFormatter(""), []
    for action in parser._get_optional_actions():
        if action not in of_keys and action.dest not in ("help", "json"):
            value = "" if action.nargs == 0 else formatter._format_args(action, action.dest.upper())
            meaning, default = _explained(action.help)
            if owners := [name for name, t in parser.topics.items() if action.dest in t.flags]:
                meaning += f". For `{'`, `'.join(owners)}`"
            rows.append([f"`{action.option_strings[0]} {value}".strip() + "`", meaning, default])
    usage = re.search(r"usage: (.*)", parser.format_help())[1]
    return f"Usage: `{usage}`\n\n{table(['Flag', 'Meaning', 'Default'], rows)}"


def kinds() -> str:
    rows = []
    for name, kind in sorted(FILTERS.items()):
        page = next(page for page in pages() if re.search(rf"cost.* {name} ", page.read_text()))
        options = ", ".join(f"`{option}`" for option in kind.traits.options)
        own_taps = "Yes" if kind.traits.takes_own_taps else ""
        rows.append([f"[`{name}`](../{page.relative_to(DOCS).as_posix()})", options, own_taps])
    return table(["Kind", "Options", "Takes your own taps"], rows)


def _built(**keys: Any) -> tuple[Plan, Converter]:
    plan = design_plan(Spec(**keys))
    with quiet_litex():
        return plan, Converter(plan)


def _stage(name: str, keys: dict[str, str]) -> tuple[str, int, Cost]:
    """The description, the latency and the cost of that kind's stage in this spec's plan."""
    if name == "filter-bank":  # It is built by itself, and is in no chain.
        bank = BankSide.design(Spec(**keys))
        return f"{bank.side}, order {bank.order}", module_of(bank, False).latency, bank.cost
    plan, converter = _built(**keys)
    index = [stage.kind for stage in plan.stages].index(name)
    core = getattr(converter.cascade, f"core{index}")
    return plan.stages[index].describe(), core.latency, plan.chain.stage_costs[index]


def cost(*names: str) -> str:
    rows = []
    for name in names:
        for spec in _EXAMPLES[name]:
            text, latency, used = _stage(name, dict(word.split("=") for word in spec.split()))
            counts = [latency, used.multipliers, used.block_rams, f"{used.luts:,}"]
            rows.append([f"`{spec}`", f"`{name}`: {text}", *counts])
    heads = ["Spec", "Stage", "Latency, clocks", "Multipliers", "Block RAMs", "LUTs"]
    return f"{table(heads, rows)}\n\n[How these are counted](streams.md#latency-and-cost)."


def registers() -> str:
    rows = {}
    for keys in _REGISTER_SPECS:
        for csr in _built(**_REGISTER_RATES | keys)[1].get_csrs(sort=True):
            name = re.sub(r"^data\d+", "dataN", re.sub(r"^stage\d+", "stageN", csr.name))
            name = re.sub(r"(step|mask)\d+$", r"\1K", name)
            fields = getattr(getattr(csr, "fields", None), "fields", [])
            rows[name] = [f"`{name}`", "", csr.description or ""]
            for field in fields if not name.startswith("ev_") or name == "ev_pending" else ():
                top = f"-{field.offset + field.size - 1}" * (field.size > 1)
                bits = f"{field.offset}{top} `{field.name}`"
                rows[f"{name}.{field.name}"] = ["", bits, field.description]
    return table(["Register", "Bits", "Meaning"], rows.values())


def _signature(name: str, function: Any) -> str:
    """With no annotations: NumPy's would fill the page."""
    given = inspect.signature(function).parameters.values()
    kept = [each.replace(annotation=each.empty) for each in given if each.name != "self"]
    return f"{name}{inspect.Signature(kept)}"


def _docstring(thing: Any) -> str:
    """As Markdown: indented lines keep their layout, and a page's name becomes a link."""
    text = inspect.cleandoc(thing.__doc__)
    text = re.sub(
        r"(?m)(^    .*\n?)+", lambda run: f"\n```text\n{dedent(run[0])}```\n", f"{text}\n"
    )
    return re.sub(r"docs/reference/([\w-]+\.md)", r"[\1](\1)", text).strip()


def _entry(thing: Any) -> str:
    name, parts = thing.__name__, []
    # Users catch or are given these, and never make one.
    made = name not in ("Plan", "Filter", "PublicCore") and not name.endswith(("Error", "Warning"))
    if made:
        parts.append(f"```python\n{_signature(name, thing)}\n```")
    parts.append(_docstring(thing))
    rows = []
    for member in _MEMBERS.get(name, "").split():
        found = getattr(thing, member)
        shown = _signature(member, found) if callable(found) else member
        rows.append([f"`{shown}`", _docstring(found).replace("\n", " ")])
    parts += [table(["Member", "Meaning"], rows)] if rows else []
    return "\n\n".join([f"### {name}", *parts])


def api() -> str:
    parts = []
    for name in _MODULES:
        module = importlib.import_module(f"litesrc.{name}")
        things = [getattr(module, public) for public in module.__all__]
        bases = {base for thing in things for base in getattr(thing, "__mro__", ())[1:]}
        things[:0] = [base for base in bases if base.__name__ in _MEMBERS]
        parts += [f"## litesrc.{name}", *map(_entry, things)]
    return "\n\n".join(parts)


def example(name: str) -> str:
    language = "python" if name.endswith(".py") else "yaml"
    text = (DOCS.parent / "examples" / name).read_text()
    return f"```{language}\n# examples/{name}\n{text}```"


_WRITERS = {
    "api": api,
    "cost": cost,
    "example": example,
    "filter-keys": functools.partial(_key_table, FILTER_KEYS, {}),
    "flags": flags,
    "keys": spec_keys,
    "kinds": kinds,
    "registers": registers,
}


def pages() -> list[Path]:
    return sorted(DOCS.rglob("*.md"))


def refreshed(page: Path) -> str:
    def part(found: re.Match[str]) -> str:
        name, *arguments = found[2].split()
        return f"{found[1]}\n{_WRITERS[name](*arguments)}\n\n"

    return _PART.sub(part, page.read_text())


if __name__ == "__main__":
    for page in pages():
        page.write_text(refreshed(page))

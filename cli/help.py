"""What `--help` prints: examples, then the command's own flags, then the spec's by subject."""

import argparse
from collections.abc import Container, Iterable, Sequence
from typing import NamedTuple

from litesrc.software.spec.keys import KEYS

_HELP_COLUMN = 30
_AUDIO = "--input-rate 44.1k --output-rate 48k --attenuation 96 --channels 2"

# For each command: what an example does, and its arguments.
EXAMPLES = {
    "litesrc": {
        "design a converter": f"plan {_AUDIO} -o plan.json",
        "run a recording through its gateware": "sim plan.json in.wav out.wav --align",
        "make a bitstream of it": "build plan.json --board ulx3s",
    },
    "litesrc plan": {
        "from flags, to a plan file": f"plan {_AUDIO} -o plan.json",
        "from a spec with one key changed, to a data sheet": "plan spec.yml --ripple 0.5 "
        "--report report.html",
    },
    "litesrc sim": {
        "with a plan": "sim plan.json in.wav out.wav --align",
        "with the rate and the channels of the recording": "sim --output-rate 48k in.flac out.flac",
    },
    "litesrc build": {
        "between two I2S ports": "build plan.json --board ulx3s --input i2s --output i2s",
        "for its size and speed alone": "build plan.json --core-only --verify",
    },
    "litesrc boards": {"as a table": "boards", "for a script": "boards --json"},
    "litesrc gen": {
        "with AXI4-Lite registers": "gen plan.json --output-dir verilog",
        "with none, and another name": "gen plan.json --bus none --name resampler",
    },
    "litesrc serve": {
        "in one terminal": "serve plan.json --output-dir board",
        "in another": "ctl --csr-csv board/csr.csv status",
    },
    "litesrc ctl": {
        "see what it is doing": "ctl --csr-csv board/csr.csv status",
        "change its rate while it runs": "ctl --csr-csv board/csr.csv retune --output-rate 2M",
    },
    "litesrc ctl status": {
        "of a served board": "ctl status --csr-csv board/csr.csv",
        "for a script": "ctl status --json",
    },
    "litesrc ctl retune": {
        "design a filter that fits the gateware": "ctl retune --output-rate 2M --passband 700k",
        "load a mode that is already planned": "ctl retune plan.json --mode 1",
    },
    "litesrc ctl tune": {
        "the only receiver": "ctl tune --center 7.1M",
        "the third of several": "ctl tune --center 14.2M --channel 2",
    },
    "litesrc ctl select": {
        "some channels": "ctl select --keep 0,5,8-11",
        "all of them again": "ctl select --keep all",
    },
    "litesrc ctl run": {"with the delay removed": "ctl run in.wav out.wav --align"},
    "litesrc ctl stream": {
        "to a file, until Ctrl-C": "ctl stream capture.sigmf-meta",
        "so many samples, to a pipe": "ctl stream - --format cf32 --samples 480000",
    },
    "litesrc filter": {
        "design a lowpass": "filter --input-rate 48k --passband 7.2k --stopband 10.8k -o taps.csv",
        "measure taps, and convert them": "filter --taps hb.coe --passband 0.4 --stopband 0.6 "
        "-o hb.h",
    },
}

# Each subject runs from this key to the next subject's, in the order of KEYS.
_SUBJECTS = {
    "input_rate": "rates",
    "passband": "response",
    "data_width": "samples and channels",
    "clk_freq": "FPGA and budgets",
    "structure": "structure",
    "modes": "run time",
}


class Topic(NamedTuple):
    """One action of a command: the `flags` that go with it alone, and the spec's `keys`."""

    form: str
    summary: str
    flags: Sequence[str] = ()
    keys: Sequence[str] = ()


def keys_by_subject() -> dict[str, list[str]]:
    found: dict[str, list[str]] = {}
    for name in KEYS:
        if name in _SUBJECTS:
            names = found[_SUBJECTS[name]] = []
        names.append(name)
    return found


def examples_of(program: str) -> str:
    """Never wrapped, so that a line can be pasted."""
    lines = (f"  # {what}\n  litesrc {line}\n" for what, line in EXAMPLES[program].items())
    return f"examples:\n{''.join(lines)}\n"


def formatted(
    program: str,
    form: str,
    summary: str,
    groups: Iterable[argparse._ArgumentGroup],
    hidden: Container[argparse.Action] = (),
) -> str:
    """A page of help. A group whose arguments are all `hidden` is left out."""
    page = argparse.HelpFormatter(program, max_help_position=_HELP_COLUMN)
    page.add_usage(form, [], [])
    page.add_text(f"{summary[0].upper()}{summary[1:]}.")
    for group in groups:
        if shown := [action for action in group._group_actions if action not in hidden]:
            page.start_section(group.title)
            page.add_text(group.description)
            page.add_arguments(shown)
            page.end_section()
    return examples_of(program) + page.format_help()


def listing(title: str, summaries: dict[str, str]) -> str:
    rows = (f"  {name:8}{summary}\n" for name, summary in summaries.items())
    return f"{title}:\n{''.join(rows)}"

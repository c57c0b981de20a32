"""Records a release, for test_release.py to hold every later one to.

Run it once, with the released LiteSRC installed: `python tests/release/record.py COMMIT`.
"""

import hashlib
import importlib
import inspect
import json
import sys
from pathlib import Path

import numpy as np

from litesrc.cli.arguments import Parser
from litesrc.cli.main import COMMANDS
from litesrc.soc.standalone import standalone
from litesrc.software import Plan, Spec, design_plan
from litesrc.software.plan.registers import Image


def spec(input_rate, output_rate, **keys):
    return {"input_rate": input_rate, "output_rate": output_rate, "attenuation": 45} | keys


SPECS = {
    "resampler": spec("3M", "2M", structure="resampler", modes=[{"output_rate": "1.8M"}]),
    "resampler_fixed": spec("4M", "5M", structure="resampler", fixed=True, family="ice40"),
    "polynomial": spec(1_000_003, "700k", passband="200k", structure="polynomial"),
    "tracking": spec("32k", "48k", passband="10k", tracking=100, clk_freq="8M"),
    "fir": spec("6M", "2M", stages="fir", iq=True, modes=[{"output_rate": "3M"}]),
    "halfband": spec("1M", "2M", stages="halfband", channels=2),
    "ifir": spec("1M", "1M", passband="60k", stopband="80k", structure="ifir"),
    "cic_one_bit": spec("1.024M", "16k", data_width=1, passband="4k", structure="cic", fixed=True),
    "farrow_flip": spec("4M", "1M", passband="600k:900k", structure="farrow", upright=True),
    "frequency_sampling": spec("700k", "100k", passband="10k", structure="frequency-sampling"),
    "mixer_chain": spec(
        "16M", "480k", iq=True, center="3M", passband="100k", stages="cic 16, resampler"
    ),
}

# What the release's docs and examples import or name.
IMPORTS = {
    "litesrc.cli.main": ["main"],
    "litesrc.soc": ["add_bank", "add_converter"],
    "litesrc.software": [
        *("Driver", "InputError", "LinkError", "Plan", "Spec", "design_plan", "load_spec"),
        *("Plan.save", "Plan.load", "Plan.model", "Driver.retune", "Driver.tune", "Driver.trim"),
        *("Driver.status", "Driver.clear", "Driver.play", "Driver.capture"),
    ],
    "litesrc.software.filters": [
        *("Filter", "MissedSpecWarning", "analyze_arithmetic", "best_format"),
        *("design_filter", "measure_filter", "read_taps", "write_taps"),
    ],
    "litesrc.software.filters.ifir": ["stretched"],
    "litesrc.software.plots": ["plot_spectra", "save"],
    "litesrc.software.dsp.spectra": ["amplitude_spectrum", "measure_tone"],
    "litesrc.soc.board_soc": ["quiet_litex"],
    "litesrc.soc.converter": ["Converter"],
    "litesrc.targets.netlist": ["verify_netlist"],
    **{
        f"litesrc.targets.{board}": []
        for board in ("colorlight_i5", "icebreaker", "tang_nano_20k", "ulx3s")
    },
}


def stimulus(plan):
    """Full-scale input from a formula: NumPy may change its random streams."""
    width, lanes = plan.spec.data_width, plan.spec.lanes
    words = np.arange(2000 * lanes).reshape(-1, lanes) ** 3 % 1_000_003 % (1 << width)
    return words if width == 1 else words - (1 << (width - 1))


def digest(samples):
    return hashlib.sha256(np.asarray(samples).astype("<i8").tobytes()).hexdigest()[:16]


def mode_facts(mode):
    image = Image.of(mode)
    return {
        "output": digest(mode.model().process(stimulus(mode))),
        "registers": image.numbers,
        # Without the mode's label: its bytes depend on the version of zlib.
        "tables": {str(table): digest(words) for table, words in image.tables.items() if table},
    }


def arguments(module, dotted_name):
    """The names of a callable's arguments. Those that may be given by position come first."""
    thing = importlib.import_module(module)
    for name in dotted_name.split("."):
        thing = getattr(thing, name)
    if isinstance(thing, type) and issubclass(thing, Exception):
        return {"positional": [], "keyword": []}
    named = [p for p in inspect.signature(thing).parameters.values() if p.name[0] != "_"]
    return {
        "positional": [p.name for p in named if p.kind <= p.POSITIONAL_OR_KEYWORD],
        "keyword": [p.name for p in named if p.kind == p.KEYWORD_ONLY],
    }


def flags(command):
    parser = Parser(f"litesrc {command}", COMMANDS[command])
    importlib.import_module(f"litesrc.cli.{command}").add_arguments(parser)
    return sorted(parser._option_string_actions)


def record(folder):
    folder.mkdir(exist_ok=True)
    plans = {}
    for name, keys in SPECS.items():
        path = folder / f"{name}.json"
        path.write_text(json.dumps(design_plan(Spec(**keys)).to_dict()) + "\n")
        plan = Plan.load(path)
        design = standalone(plan)
        plans[name] = {
            "signature": plan.hardware.signature,
            "description": plan.hardware.to_dict(),
            "register_map": design.registers,
            "constants": design.constants,
            "modes": [mode_facts(mode) for mode in plan.modes],
        }
    facts = {
        "plans": plans,
        "imports": {
            module: {name: arguments(module, name) for name in names}
            for module, names in IMPORTS.items()
        },
        "flags": {command: flags(command) for command in COMMANDS},
    }
    (folder / "facts.json").write_text(json.dumps(facts) + "\n")


if __name__ == "__main__":
    record(Path(__file__).with_name(sys.argv[1]))

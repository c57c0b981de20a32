"""Writes the table in registers.md from the gateware's own descriptions: `make docs`."""

import re
from pathlib import Path

from litesrc.soc.board_soc import quiet_litex
from litesrc.soc.converter import Converter
from litesrc.software import Spec, design_plan

PAGE = Path(__file__).parent / "reference/registers.md"
RATES = {"input_rate": "48M", "clk_freq": "400M"}
# Between them these have every kind of register.
SPECS = [
    {"output_rate": "1M", "stages": "cic 8, fir", "iq": True, "center": [0, 1]},
    {"output_rate": "1M", "stages": "cic", "passband": "5k", "attenuation": 40},
    {"output_rate": "1.2M", "stages": "cic 8, resampler", "modes": "output_rate=900k"},
    {"decimation": 48, "modes": "decimation=1", "stages": "cic 8, resampler", "clk_freq": "48M"},
    {"output_rate": "6M", "stages": "cic min_ratio=1, fir 4"},
    {"output_rate": "12M", "stages": "fir", "passband": "7M:11M", "upright": True},
    {"output_rate": 1_000_003, "structure": "polynomial", "passband": "50k", "attenuation": 40},
    {"output_rate": "1M", "stages": "cic 8, polynomial", "tracking": 100},
    {"output_rate": "192M", "stages": "polynomial, fir 2", "tracking": 100},
    {"channelizer": 4, "attenuation": 30},
    {"output_rate": "48M", "input_range": "40M:50M", "tracking": 100, "attenuation": 30},
]


def table() -> str:
    rows = {}
    for keys in SPECS:
        with quiet_litex():
            converter = Converter(design_plan(Spec(**RATES | keys)))
        for csr in converter.get_csrs(sort=True):
            name = re.sub(r"^data\d+", "dataN", re.sub(r"^stage\d+", "stageN", csr.name))
            name = re.sub(r"(step|mask)\d+$", r"\1K", name)
            fields = getattr(getattr(csr, "fields", None), "fields", [])
            rows[name] = f"| `{name}` | | {csr.description or ''} |"
            for field in fields if not name.startswith("ev_") or name == "ev_pending" else ():
                top = f"-{field.offset + field.size - 1}" * (field.size > 1)
                text = f"| | {field.offset}{top} `{field.name}` | {field.description} |"
                rows[f"{name}.{field.name}"] = text
    return "\n".join(["| Register | Bits | Meaning |", "|---|---|---|", *rows.values()])


def page() -> str:
    return re.sub(r"(?m)^\| Register \|.*\n(\|.*\n)*", lambda _: table() + "\n", PAGE.read_text())


if __name__ == "__main__":
    PAGE.write_text(page())

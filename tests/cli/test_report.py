"""`litesrc plan --report`: what the page says, and that its lines work."""

import base64
import json
import os
import re
import shlex
from html.parser import HTMLParser
from pathlib import Path
from xml.etree import ElementTree

import pytest
from litex.build.generic_platform import GenericPlatform
from litex.soc.integration.soc_core import SoCMini
from litex.soc.interconnect.stream import Endpoint

from litesrc.cli.report import tables
from litesrc.cli.report.page import report_page
from litesrc.soc.board_soc import quiet_litex
from litesrc.software import Plan
from litesrc.software.parameters.common.cost import Cost
from support.plans import ROOT, planned

SMALL = ["--input-rate", "48k", "--output-rate", "24k", "--attenuation", "40"]
STORED = ROOT / "tests" / "release" / "d3d1702"


class Page(HTMLParser):
    """`tags` has each element's name and attributes, and `texts` the text under each id."""

    def __init__(self, text):
        super().__init__()
        self.tags, self.texts, self._open = [], {}, []
        self.feed(text)
        assert self._open == []

    def handle_starttag(self, tag, attributes):
        self.tags.append((tag, dict(attributes)))
        if tag not in ("meta", "img"):
            self._open.append((tag, dict(attributes).get("id", tag)))

    def handle_endtag(self, tag):
        assert self._open.pop()[0] == tag
        self.handle_data(" " * (tag in ("td", "dt", "dd")))

    def handle_data(self, data):
        for name in {name for _, name in self._open}:
            self.texts[name] = self.texts.get(name, "") + data

    def words(self, name):
        return " ".join(self.texts[name].split())

    def carried(self, key):
        urls = (each[key] for _, each in self.tags if each.get(key, "").startswith("data:"))
        return [base64.b64decode(url.partition(",")[2]).decode() for url in urls]


@pytest.mark.parametrize("fixed", ["--no-fixed", "--fixed"])
def test_a_colleague_needs_only_the_page(litesrc, fixed):
    assert (
        litesrc("plan", *SMALL, fixed, "--iq", "--report", "r.html", "-o", "own.json").status == 0
    )
    page, plan = Page(Path("r.html").read_text(encoding="utf-8")), Plan.load("own.json")
    links = [each[key] for _, each in page.tags for key in ("href", "src") if key in each]
    assert all(link.startswith("data:") or link[1:] in page.texts for link in links)
    assert not {"script", "link"} & {tag for tag, _ in page.tags}
    assert not re.search(r"url\(|@import", page.texts["style"])

    (name,) = (each["download"] for _, each in page.tags if "download" in each)
    Path(name).write_text(*page.carried("href"))
    assert Plan.load(name) == plan
    Path("spec.yml").write_text(page.texts["yaml"])
    assert litesrc("plan", "spec.yml", "--json").json["spec"] == plan.spec.to_dict()

    assert "i (16-bit) and q (16-bit)" in page.words("use")
    names = {end: Endpoint([("i", 16), ("q", 16)]) for end in ("producer", "consumer")}
    names["__name__"] = "__main__"  # Migen names signals by their maker's module.
    with quiet_litex():
        names["soc"] = soc = SoCMini(GenericPlatform("none", [], name="none"), 48e6)
        exec(page.texts["litex"], names)
    assert names["converter"] is soc.src

    assert litesrc(*shlex.split(page.texts["gen"])[1:]).status == 0
    header = re.search(r"(?s)module src \((.*?)\);", Path("verilog/src.v").read_text())[1]
    ports = re.findall(r"(?m)(\w+),?$", header)
    assert sorted(re.findall(r"\.(\w+)\(", page.texts["verilog"])) == sorted(ports)
    if plan.spec.fixed:
        assert "None" in page.words("registers")
        return
    registers = json.loads(Path("verilog/src_registers.json").read_text())["registers"]
    assert "data0 to data15" in page.words("registers")
    for register, each in registers.items():
        if not re.fullmatch(r"data[1-9]\d*", register):
            assert f"{each['address']:#05x} {register} " in page.words("registers")


KINDS = {
    "modes": (
        ("8M", "1M", {"modes": "output_rate=2M", "iq": True, "center": "1M"}),
        2,
        "Mode 1: 8 MS/s to 2 MS/s",
    ),
    "a range": (
        ("8M", None, {"decimation": "4:6", "stages": "cic", "passband": "0.02fs"}),
        2,
        "An end of the range: 8 MS/s to 2 MS/s",
    ),
    "a rate that it finds": (
        ("44k", "48k", {"input_range": "40k:50k", "tracking": 100}),
        3,
        "An end of the range: 50 kS/s to 48 kS/s",
    ),
    "a channelizer": (("8M", None, {"channelizer": 8}), 1, "1 MS/s 16-bit, 8 \xd7 I/Q in turn"),
    "one bit out": (("48k", "1.536M", {"output_width": 1}), 1, "Noise -"),
    "several samples a clock": (("400M", "100M", {"clk_freq": "100M"}), 1, "4 a beat"),
    "a budget": (("48k", "24k", {"max_luts": 3000, "device": "icebreaker"}), 1, " of 3,000 yes"),
    "no known device": (("48k", "24k", {"family": "generic"}), 1, "Cost on generic"),
}


@pytest.mark.parametrize("kind", KINDS)
def test_each_kind_of_plan(kind):
    (source, sink, keys), pictures, phrase = KINDS[kind]
    plan = planned(source, sink, attenuation=35, **keys)
    page = Page(report_page(plan))
    assert phrase in page.words("main") and "misses" not in page.words("header")
    assert len({*page.carried("src")}) == pictures
    assert all(ElementTree.fromstring(each).tag.endswith("svg") for each in page.carried("src"))
    for mode in plan.modes:
        assert f"Attenuation {mode.achieved.attenuation:.1f} dB" in page.words("response")
    assert all(stage.describe() in page.words("chain") for stage in plan.stages)
    assert all(other.stages in page.words("runners-up") for other in plan.runners_up)
    assert Cost.total(tables.shares(plan).values()).area == pytest.approx(plan.cost.area)
    assert [each.name for each in tables.targets(plan) if each.fits and each.name != "Budget"] == (
        plan.fits
    )


def test_a_stored_plan_whose_name_is_markup(litesrc):
    name = '"><img src=x onerror=alert(1)>{{7*7}}&amp;<!--'
    source = Path("private", name + os.fsdecode(b"\xff"))
    source.parent.mkdir()
    source.write_bytes((STORED / "cic_one_bit.json").read_bytes())
    assert litesrc("plan", source, "--report", "r.html").status == 0
    text = Path("r.html").read_text(encoding="utf-8")
    page = Page(text)
    assert page.texts["bdi"] == f"{name}\ufffd" and name in page.texts["title"]
    assert [tag for tag, _ in page.tags].count("img") == 1 and "private" not in page.texts["body"]
    assert "1-bit, real" in page.words("chain") and "None" in page.words("runners-up")
    assert report_page(Plan.load(source), source) == text


def test_the_page_warns_of_a_stored_plan_that_misses_its_spec(litesrc):
    litesrc("plan", ROOT / "tests" / "software" / "short_format_1.json", "--report", "r.html")
    page = Page(Path("r.html").read_text(encoding="utf-8"))
    assert "Warning: mode 0 misses its spec" in page.words("header")


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["--report", "r.pdf"], "its suffix must be .html"),
        (["--report", "no/r.html"], "does not exist"),
        (["--report", "r.html", "-o", "r.html"], "would overwrite"),
        (["--report", "r.html", "--method", "bank"], "not for a bank"),
        (["--report", "r.html", "--attenuation", "150"], "try output_width"),
    ],
)
def test_a_refusal_leaves_the_old_page(litesrc, arguments, message):
    Path("r.html").write_text("old")
    litesrc("plan", *SMALL, *arguments).assert_refused(message)
    assert os.listdir() == ["r.html"] and Path("r.html").read_text() == "old"

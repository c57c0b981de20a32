"""The manual against the code."""

import importlib
import re
import runpy
import shlex

import litesrc.software.filters
from litesrc.cli.arguments import Parser
from litesrc.cli.main import COMMANDS
from litesrc.software.base import limits
from litesrc.software.filters.keys import FILTER_KEYS
from litesrc.software.filters.methods import METHODS, SYNONYMS
from litesrc.software.spec.keys import KEYS
from litesrc.targets.build import find_board
from litesrc.targets.launcher import soc_options
from support.plans import EXAMPLES, ROOT

PAGES = [ROOT / "README.md", *(ROOT / "docs").rglob("*.md")]


def test_the_manual_has_every_key_and_name_of_the_toolbox():
    pages = "".join(
        (ROOT / "docs/reference" / name).read_text() for name in ("filters.md", "taps.md")
    )
    names = (*FILTER_KEYS, *METHODS, *SYNONYMS, *litesrc.software.filters.__all__)
    assert [name for name in names if not re.search(rf"[` ]{name}[`(]", pages)] == []


def test_the_manual_has_every_key_and_limit():
    page = (ROOT / "docs/reference/spec.md").read_text()
    assert [key for key in KEYS if f"`{key}`" not in page] == []
    stated = {name: value for name, value in vars(limits).items() if name.startswith("MAX_")}
    assert [name for name, value in stated.items() if f"{value:,}" not in page] == []


def anchors(page):
    """As GitHub makes them."""
    prose = re.sub(r"(?s)```.*?```", "", page.read_text())
    titles = re.findall(r"(?m)^#+ (.*)", prose)
    return {re.sub(r"[^\w -]", "", title.lower()).replace(" ", "-") for title in titles}


def test_links_in_the_manual_lead_somewhere():
    for page in PAGES:
        for file, anchor in re.findall(r"\]\(([^)#:]*)(?:#([^)]*))?\)", page.read_text()):
            target = page.parent / file if file else page
            assert target.exists(), (page, file)
            assert not anchor or anchor in anchors(target), (page, file, anchor)


def test_every_command_in_the_manual_parses_and_its_examples_exist():
    text = "".join(path.read_text() for path in (*PAGES, *EXAMPLES.glob("*.yml")))
    lines = re.findall(r"(?m)^(?:# +)?litesrc (.*)", text)
    assert len(lines) > 10
    for line in lines:
        name, *words = shlex.split(line, comments=True)
        parser = Parser(f"litesrc {name}", COMMANDS[name])
        importlib.import_module(f"litesrc.cli.{name}").add_arguments(parser)
        arguments = parser.read(words)
        if name == "build":
            assert arguments.core_only or find_board(arguments.board)
            soc_options(arguments)
    for path in re.findall(r"\bexamples/\w+\.\w+", text):
        assert (ROOT / path).exists(), path


def test_the_register_reference_is_what_the_gateware_says():
    generate = runpy.run_path(str(ROOT / "docs" / "generate.py"))
    assert generate["page"]() == generate["PAGE"].read_text(), "run make docs"
    assert "| `stageN_ratio` |" in generate["table"]()

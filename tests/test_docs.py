"""The manual against the code. tests/test_install.py runs the tutorial."""

import importlib
import re
import shlex
import shutil
import subprocess
import sys

import pytest

from litesrc.cli.arguments import Parser
from litesrc.cli.main import COMMANDS
from litesrc.software.base import limits
from litesrc.software.filters.methods import METHODS, SYNONYMS
from litesrc.software.parameters.kinds import KINDS
from litesrc.targets.build import find_board
from litesrc.targets.launcher import soc_options
from support.manual import DOCS, assert_agrees, assert_runs_as_shown, generate, transcripts
from support.plans import EXAMPLES, ROOT

PAGES = [ROOT / "README.md", *generate["pages"]()]
OWN_TERMS = ["beat", "commit", "kernel", "lane", "mode", "promise", "shadow"]


def named(pages):
    return pytest.mark.parametrize("page", pages, ids=lambda page: page.stem)


def sphinx(source, site):
    command = [sys.executable, "-m", "sphinx", "--quiet", "--fail-on-warning", source, site]
    return subprocess.run(command, capture_output=True, text=True)


@named(sorted(DOCS.glob("recipes/*.md")))
def test_a_recipe_runs_as_it_is_written(page, tmp_path):
    assert_runs_as_shown(page, tmp_path)


@named(transcripts["PAGES"])
def test_only_installs_builds_and_what_needs_a_board_are_not_run(page):
    for block in re.findall(r"(?ms)^```sh\n(.*?)^```", page.read_text()):
        for line in block.splitlines():
            assert re.match("pip install|litesrc build|litex_server|litesrc ctl", line)


@pytest.mark.parametrize("wrong", ["$ echo 7 taps\n8 taps\n", "$ echo taps\n", "$ ls nothing\n"])
def test_a_page_that_is_wrong_fails(wrong, tmp_path):
    (page := tmp_path / "page.md").write_text(f"```console\n{wrong}```\n")
    with pytest.raises((AssertionError, RuntimeError)):
        assert_runs_as_shown(page, tmp_path)


@named([page for page in PAGES if "<!-- generated" in page.read_text()])
def test_what_comes_from_the_source_is_up_to_date(page):
    shown, found = page.read_text(), generate["refreshed"](page)
    if "generated: cost" in shown:
        assert_agrees(shown, found, "run make docs")
    else:
        assert shown == found, "run make docs"


def test_every_kind_has_a_page_with_a_diagram_and_its_options():
    overview = (DOCS / "how-it-works/overview.md").read_text()
    for name, kind in KINDS.items():
        link = re.search(rf"\[[^]]*`{name}`[^]]*\]\(([\w.-]+)", overview)
        page = (DOCS / "how-it-works" / link[1]).read_text()
        assert "```text" in page
        assert [
            option
            for option in kind.traits.options
            if f"| `{option}`" not in page.replace("`, `", "` | `")
        ] == []


def test_the_manual_has_every_limit_method_and_example():
    page = (DOCS / "reference/spec.md").read_text()
    stated = {name: value for name, value in vars(limits).items() if name.startswith("MAX_")}
    assert [name for name, value in stated.items() if f"{value:,}" not in page] == []
    page = (DOCS / "reference/filters.md").read_text()
    assert [name for name in (*METHODS, *SYNONYMS) if f"`{name}`" not in page] == []
    page = (DOCS / "reference/examples.md").read_text()
    assert [path.name for path in EXAMPLES.glob("*.yml") if f"`{path.name}`" not in page] == []


def test_our_own_terms_are_defined_or_linked_where_a_page_first_uses_them():
    bare = []
    for page in (page for page in PAGES if page.stem not in ("glossary", "index")):
        prose = re.sub(
            r"(?ms)^```.*?^```|`[^`\n]*`|\]\([^)]*\)|^#[^\n]*|DSP mode", "", page.read_text()
        )
        for term in OWN_TERMS:
            first = re.search(rf"(?i)([*[][\w ]*)?\b{term}s?\b", prose)
            bare += [(page.name, term)] if first and not first[1] else []
    assert bare == []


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
    for path in re.findall(r"\bexamples/[a-z]\w+\.\w+", text):
        assert (ROOT / path).exists(), path


def test_the_site_has_no_broken_link_and_loads_nothing_from_a_network(tmp_path):
    built = sphinx(DOCS, tmp_path)
    assert built.returncode == 0, built.stderr
    assert "halfband" in (tmp_path / "searchindex.js").read_text()
    remote = r"""(src=|<link[^>]*href=|url\(|@import )["']?(https?:)?//"""
    for file in (*tmp_path.rglob("*.html"), *tmp_path.rglob("*.css")):
        assert not re.search(remote, file.read_text()), file
    readme = PAGES[0].read_text()
    assert [p.name for p in PAGES[1:] if f"({p.relative_to(ROOT)})" not in readme] == ["index.md"]


def test_a_broken_link_or_anchor_fails_the_site(tmp_path):
    for name in ("conf.py", "site.css"):
        shutil.copy(DOCS / name, tmp_path)
    links = "[a](gone.md) [b](#lost) [c](other.md#absent) ![d](none.png) [e](other.md#other)"
    (tmp_path / "index.md").write_text(f"# Index\n\n{links}\n\n```{{toctree}}\nother\n```\n")
    (tmp_path / "other.md").write_text("# Other\n")
    built = sphinx(tmp_path, tmp_path / "site")
    assert built.returncode and built.stderr.count("WARNING") == 4
    assert all(name in built.stderr for name in ("gone.md", "lost", "absent", "none.png"))

"""The manual's scripts, and comparing what a page shows with what a run gives."""

import re
import runpy

import pytest

from support.plans import ROOT

DOCS = ROOT / "docs"
generate, transcripts = (runpy.run_path(str(DOCS / f"{n}.py")) for n in ("generate", "transcripts"))

_NUMBER = re.compile(r"(\d[\d,]*(?:\.\d+)?)")


def assert_agrees(shown, found, remedy):
    """The same words. A figure may be 5% off, as another machine's solver can move a design."""

    def parts(line, figure):
        pieces = _NUMBER.split(line)
        return [figure(float(p.replace(",", ""))) if n % 2 else p for n, p in enumerate(pieces)]

    for old, new in zip([*shown.splitlines(), ""], [*found.splitlines(), ""], strict=False):
        near = parts(old, lambda value: pytest.approx(value, rel=0.05))
        assert parts(new, float) == near, f"{old!r} is now {new!r}: if that is right, {remedy}"


def assert_runs_as_shown(page, folder, **options):
    shown = page.read_text()
    assert "```console\n$ " in shown
    assert_agrees(shown, transcripts["replayed"](page, folder, **options), "run make figures")

"""What the subcommands show: results on standard output, all else on standard error."""

import json
import sys
from collections.abc import Mapping
from typing import Any

from litesrc.software.base.progress import Activity, activity

__all__ = ["Activity", "activity", "note", "show", "warn"]


def note(message: str) -> None:
    print(f"litesrc: note: {message}", file=sys.stderr)


def warn(message: str) -> None:
    print(f"litesrc: warning: {message}", file=sys.stderr)


def show(as_json: bool, report: Mapping[str, Any], lines: Mapping[str, object]) -> None:
    if as_json:
        print(json.dumps(report, indent=2))
        return
    width = max(map(len, lines))
    for label, text in lines.items():
        if text is not None:
            print(f"{label:{width}}  {text}")

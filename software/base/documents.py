"""Reading YAML and JSON files as people and their editors save them."""

import codecs
import json
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import yaml

from litesrc.software.base.errors import InputError
from litesrc.software.base.files import PathLike
from litesrc.software.base.limits import MAX_NESTING, MAX_PLAN_BYTES, MAX_SPEC_BYTES

_MAX_YAML_VALUES = 20_000  # with aliases expanded
_HEAD_BYTES = 1 << 16
_BYTE_ORDER_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_SPACES = str.maketrans(dict.fromkeys("\t\u00a0\u2009\u202f", " "))
_STANDARD_TAG = "tag:yaml.org,2002:"
_PLAIN_TAGS = {_STANDARD_TAG + name for name in ("str", "int", "float", "bool", "map", "seq")}


def read_text(path: PathLike, limit: int = MAX_PLAN_BYTES) -> str:
    try:
        with Path(path).open("rb") as file:
            raw = file.read(limit + 1)
    except OSError as error:
        raise InputError(f"cannot read {path}: {error.strerror}") from None
    if len(raw) > limit:
        raise InputError(f"{path} is larger than the limit of {limit:,} bytes")
    try:
        text = _decode(raw)
    except UnicodeError:
        text = "\0"
    if "\0" in text:
        raise InputError(f"{path} is not a text file")
    text = text.lstrip("\ufeff").rstrip("\x1a")
    if not text.strip():
        raise InputError(f"{path} is empty")
    return text


def text_encoding(path: PathLike) -> str:
    """The codec for a text file that is too long to read at once, judged by its start."""
    with Path(path).open("rb") as file:
        return _encoding(file.read(_HEAD_BYTES))


def _decode(raw: bytes) -> str:
    encoding = _encoding(raw)
    return raw.decode(encoding, errors="replace" if encoding == "cp1252" else "strict")


def _encoding(raw: bytes) -> str:
    for mark, encoding in _BYTE_ORDER_MARKS:
        if raw.startswith(mark):
            return encoding
    high_first, low_first = raw[:64:2].count(0), raw[1:64:2].count(0)
    if abs(high_first - low_first) > len(raw[:64]) / 4:
        return "utf-16-be" if high_first > low_first else "utf-16-le"
    try:
        codecs.getincrementaldecoder("utf-8")().decode(raw, final=len(raw) != _HEAD_BYTES)
    except UnicodeDecodeError:
        # Every value that we act on is ASCII, so a wrong code page can only garble a comment.
        return "cp1252"
    return "utf-8-sig"


def parse_json(text: str, source: PathLike) -> Any:
    try:
        document = json.loads(text)
    except RecursionError:
        raise _too_deep(source) from None
    except ValueError as error:
        raise InputError(f"{source} is not valid JSON: {error}") from None
    level = [document]
    for _ in range(MAX_NESTING + 1):
        level = [item for item in level if isinstance(item, dict | list)]
        if not level:
            return document
        level = [v for item in level for v in (item.values() if isinstance(item, dict) else item)]
    raise _too_deep(source)


def parse_yaml(text: str, source: PathLike) -> Any:
    """Dicts, lists, None and strings. Numbers stay text, so that none passes through a float."""
    if len(text) > MAX_SPEC_BYTES:
        raise InputError(f"{source} is larger than a spec's limit of {MAX_SPEC_BYTES:,} bytes")
    text = text.translate(_SPACES)
    try:
        _check_nesting(text, source)
        root = yaml.compose(text, Loader=yaml.SafeLoader)
    except yaml.MarkedYAMLError as error:
        line = f", line {error.problem_mark.line + 1}" if error.problem_mark else ""
        raise InputError(f"{source}{line}: not valid YAML: {error.problem}") from None
    except yaml.YAMLError:
        raise InputError(f"{source} is not a text file: it holds control characters") from None
    return None if root is None else _plain(root, source, iter(range(_MAX_YAML_VALUES)), depth=0)


def _check_nesting(text: str, source: PathLike) -> None:
    depth = 0
    for event in yaml.parse(text, Loader=yaml.SafeLoader):
        depth += isinstance(event, yaml.CollectionStartEvent)
        depth -= isinstance(event, yaml.CollectionEndEvent)
        if depth > MAX_NESTING:
            raise _too_deep(source)


def _plain(node: yaml.Node, source: PathLike, budget: Iterator[int], depth: int) -> Any:
    where = f"{source}, line {node.start_mark.line + 1}"
    if depth > MAX_NESTING:
        raise _too_deep(source)
    if next(budget, None) is None:
        raise InputError(f"{source} expands to more than the limit of {_MAX_YAML_VALUES:,} values")
    if node.tag == _STANDARD_TAG + "null":
        return None
    if node.tag not in _PLAIN_TAGS:
        raise InputError(f"{where}: the YAML type {node.tag.rpartition(':')[2]} is not allowed")
    if isinstance(node, yaml.SequenceNode):
        return [_plain(item, source, budget, depth + 1) for item in node.value]
    if isinstance(node, yaml.MappingNode):
        mapping: dict[str, Any] = {}
        for key, value in node.value:
            if not isinstance(key, yaml.ScalarNode):
                raise InputError(f"{where}: a key must be a name")
            if key.value in mapping:
                line = key.start_mark.line + 1
                raise InputError(f"{source}, line {line}: {key.value} is given twice")
            mapping[key.value] = _plain(value, source, budget, depth + 1)
        return mapping
    return node.value


def _too_deep(source: PathLike) -> InputError:
    return InputError(f"{source} is nested deeper than the limit of {MAX_NESTING} levels")

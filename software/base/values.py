"""Reading the values of a spec, whether they come from a file, a flag or Python."""

import difflib
import math
import numbers
import re
from collections.abc import Callable, Collection
from decimal import Decimal
from fractions import Fraction
from typing import Any

from litesrc.software.base.documents import parse_yaml
from litesrc.software.base.errors import InputError
from litesrc.software.base.units import parse_frequency, shorten

Reader = Callable[[Any], Any]


def frequency(value: object) -> Fraction:
    hertz = parse_frequency(value)
    if hertz <= 0:
        raise InputError(f"must be above zero, not {shorten(value)}")
    if not Fraction(1, 10**6) <= hertz <= 10**12:
        raise InputError("must lie between 1e-6 and 1e12 Hz")
    return hertz


def signed_frequency(value: object) -> Fraction:
    hertz = parse_frequency(value)
    return hertz and frequency(abs(hertz)) * (1 if hertz > 0 else -1)


def decibels(lowest: float, highest: float) -> Reader:
    return real_number(lowest, highest, " dB")


def ppm(lowest: float, highest: float) -> Reader:
    read = real_number(lowest, highest, " ppm", example="100")
    # A data sheet gives a tolerance as plus or minus.
    return lambda value: read(
        re.sub(r"^\s*(±|\+/?-)\s*", "", value) if isinstance(value, str) else value
    )


def real_number(
    lowest: float, highest: float, unit: str = "", example: str = "80 or 0.1"
) -> Reader:
    def read(value: object) -> float:
        number = math.nan
        if isinstance(value, str):
            text = re.sub(rf"(?i)\s*{unit.strip()}$", "", value.strip()) if unit else value.strip()
            if re.fullmatch(r"[+-]?(\d+\.?\d*|\.\d+)([eE][+-]?\d+)?", text):
                number = float(text)
        elif isinstance(value, numbers.Real) and not isinstance(value, bool):
            number = float(Decimal(value)) if isinstance(value, int) else float(value)
        if math.isnan(number):
            of = unit and f" of{unit}"
            raise InputError(f"{shorten(value)} is not a number{of}; write it like {example}")
        if not lowest <= number <= highest:
            raise InputError(f"must lie between {lowest:g} and {highest:g}{unit}, not {number:g}")
        return number

    return read


def whole_number(lowest: int, highest: int) -> Reader:
    def read(value: object) -> int:
        match = re.fullmatch(r"\+?([0-9]{1,30})(\.0*)?( ?bits?)?", str(value).strip())
        if match is None or not lowest <= int(match[1]) <= highest:
            raise InputError(
                f"must be a whole number from {lowest} to {highest}, not {shorten(value)}"
            )
        return int(match[1])

    return read


def boolean(value: object) -> bool:
    word = str(value).strip().lower()
    if word not in ("true", "yes", "on", "1", "false", "no", "off", "0"):
        raise InputError(f"must be true or false, not {shorten(value)}")
    return word in ("true", "yes", "on", "1")


def choice(options: Collection[str]) -> Reader:
    def read(value: object) -> str:
        word = str(value).strip().lower().replace("_", "-")
        if word not in options:
            raise InputError(f"{shorten(value)} is not one of {', '.join(options)}")
        return word

    return read


def items(value: object, example: str) -> list[Any]:
    """A list. As text it is YAML in brackets, or items with commas between them."""
    if isinstance(value, str):
        text = value.strip()
        value = parse_yaml(text, shorten(text)) if text.startswith("[") else text.split(",")
    elif hasattr(value, "tolist"):
        value = value.tolist()
    if not isinstance(value, list | tuple) or not value:
        raise InputError(f"must be a list, such as {example}; not {shorten(value)}")
    return list(value)


def suggest(name: str, known: Collection[str]) -> str:
    """The known names that `name` is a slip for, or a word of; or else all of them."""

    def bare(text: str) -> str:
        return text.lower().lstrip("-").replace("-", "_")

    word, spelt = bare(name), {bare(each): each for each in known}
    # One wrong letter in three is near. In a longer name, that share is chance.
    nearest = difflib.get_close_matches(word, spelt, n=1, cutoff=0.66 if len(word) < 4 else 0.75)
    nearest = nearest or [
        each for each in spelt if word in each.split("_") or (word[2:] and each.startswith(word))
    ]
    if not 0 < len(nearest) <= 3:
        return f"the choices are {', '.join(known)}"
    return f"did you mean {' or '.join(spelt[each] for each in nearest)}?"

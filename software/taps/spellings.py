"""The spellings of a tap."""

import re
from collections.abc import Sequence
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from litesrc.software.base.errors import InputError
from litesrc.software.base.units import shorten

_REAL = r"(?:\d+\.?\d*|\.\d+)(?:[eEdD][+-]?\d{1,3})?"
_DECIMAL = re.compile(rf"([+-]?{_REAL})(?:[fF]|/({_REAL}))?", re.ASCII)
_COMPLEX = re.compile(rf"\(?(?:[+-]?{_REAL}(?=[+-]))?[+-]?{_REAL}[ij]\)?", re.ASCII)
_PREFIXED = re.compile(r"[+-]?0[xX][0-9a-fA-F]{1,16}")
_NOT_FINITE = re.compile(r"(?i)[+-]?(nan|inf|infinity)")
_DIGITS = {2: "(?:0[bB])?[01]{1,64}", 8: "(?:0[oO])?[0-7]{1,22}", 10: "[0-9]{1,20}"}
_DIGITS |= {16: "(?:0[xX])?[0-9a-fA-F]{1,16}"}
_RADIX_NAMES = {"bin": 2, "oct": 8, "dec": 10, "uns": 10, "hex": 16}
_CLEARLY = 1.5
_LEAST_SIGNED = 4  # bits


class Word(NamedTuple):
    text: str
    line: int

    def fault(self, cause: str) -> InputError:
        return InputError(f"line {self.line}: {shorten(self.text)} {cause}")


def read_radix(value: object) -> int:
    """2, 8, 10 or 16, as a number or by name."""
    text = str(value).strip().lower()
    radix = int(text) if text in map(str, _DIGITS) else _RADIX_NAMES.get(text[:3])
    if radix is None:
        raise InputError(f"must be 2, 8, 10 or 16, not {shorten(value)}")
    return radix


def is_number(text: str) -> bool:
    return any(form.fullmatch(text) for form in (_DECIMAL, _COMPLEX, _PREFIXED, _NOT_FINITE))


def is_bare_hexadecimal(texts: Sequence[str]) -> bool:
    """As `$readmemh` takes them: all of one length, and some not decimal."""
    return (
        len({len(text) for text in texts}) == 1 < len(texts)
        and all(re.fullmatch(_DIGITS[16], text) for text in texts)
        and not all(text.isdigit() for text in texts)
        and not all(re.fullmatch(r"\d+[eE]\d", text) for text in texts)
    )


def read_numbers(words: Sequence[Word], width: int | None) -> np.ndarray:
    texts = [word.text for word in words]
    if any(map(_PREFIXED.fullmatch, texts)):
        for word in words:
            if not _PREFIXED.fullmatch(word.text) and word.text != "0":
                raise word.fault("is not hexadecimal, as the other taps are")
        return read_words(words, 16, width)
    if is_bare_hexadecimal(texts):
        return read_words(words, 16, width)
    return np.array([_decimal(word) for word in words])


def _decimal(word: Word) -> float | complex:
    text = word.text.lower()
    if match := _DECIMAL.fullmatch(text):
        above, below = (Fraction((part or "1").replace("d", "e")) for part in match.groups())
        if not below or abs(above / below) > 1e300:
            raise word.fault("is not finite")
        return float(above / below)
    if _COMPLEX.fullmatch(text):
        return complex(text.strip("()").replace("i", "j").replace("d", "e"))
    raise word.fault("is not finite" if _NOT_FINITE.fullmatch(text) else "is not a number")


def read_whole(word: Word, radix: int) -> int:
    if not re.fullmatch(f"[+-]?{_DIGITS[radix]}", word.text):
        raise word.fault(f"is not a whole number in radix {radix}")
    return int(word.text, radix)


def read_words(words: Sequence[Word], radix: int, width: int | None) -> np.ndarray:
    """Two's complement, unless they have signs."""
    values = [read_whole(word, radix) for word in words]
    if min(values) < 0 or not any(values):
        return np.array(values, dtype=float)
    bits = max(values).bit_length()
    if width and bits > width:
        # Such words may have their sign repeated up to a whole digit.
        signed = _signed(values, bits)
        beyond = (signed < -(2.0 ** (width - 1))) | (signed >= 2.0 ** (width - 1))
        if beyond.any():
            raise words[values.index(max(values))].fault(f"does not fit in {width} bits")
        return signed
    return _signed(values, width) if width else _likelier(values, bits)


def _signed(values: Sequence[int], bits: int) -> np.ndarray:
    return np.array([value - (value >> bits - 1 << bits) for value in values], dtype=float)


def _likelier(values: Sequence[int], bits: int) -> np.ndarray:
    """A filter's ends are small and its taps change gently. The wrong reading has leaps."""
    readings = _signed(values, bits), np.array(values, dtype=float)
    signed, plain = (np.abs(np.diff(taps, prepend=0, append=0)).sum() for taps in readings)
    if signed * _CLEARLY < plain and np.abs(readings[0].sum()) > 0:
        return readings[0]
    if plain * _CLEARLY < signed or bits < _LEAST_SIGNED:
        return readings[1]
    raise InputError(
        f"the words do not show whether bit {bits - 1} is their sign: give their width in bits"
    )

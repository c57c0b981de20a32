"""Memory initialization files: `$readmemh` and `$readmemb`, Quartus MIF, and Intel HEX."""

import re
from collections.abc import Sequence

import numpy as np

from litesrc.software.base.errors import InputError
from litesrc.software.base.limits import MAX_COEFFICIENTS
from litesrc.software.taps.lists import without_comments, words_of
from litesrc.software.taps.spellings import Word, read_radix, read_whole, read_words

_HEX_SUFFIXES = (".hex", ".memh", ".mem", ".vmem", ".mi")
_BINARY_SUFFIXES = (".memb", ".bin")
# As Verilog, VHDL and C write a word with its radix.
_LITERAL = re.compile(r"(?i)(-?)(\d{0,2})'s?([bodh])([0-9a-f_]+)")
_VHDL_LITERAL = re.compile(r'(?i)\b([box])"([0-9a-f_]+)"')
_RADIX_LETTERS = {"b": 2, "o": 8, "d": 10, "h": 16, "x": 16}
_WORD = re.compile(r"(?i)@?[0-9a-f][0-9a-f_]*|[0-9a-f_]*[xz][xz_]*|0o[0-7]+")
_MIF_COMMENT = re.compile(r"%[^%]*%|--[^\n]*")
_MIF_ENTRY = re.compile(r"\s*(?:(\w+)|\[\s*(\w+)\s*\.\.\s*(\w+)\s*\])\s*:([^:]*)")
_LEAST_BINARY = 5  # digits: fewer zeros and ones may well be hexadecimal

Memory = dict[int, Word]


def read_memory(
    text: str, suffix: str, width: int | None, radix: int | None, notes: list[str]
) -> np.ndarray | None:
    """A list of words, with any `@address`; None if the text is not one, or is plain decimal.

    Lattice's and Gowin's files state the radix and the width in comments.
    """
    if stated := re.search(r"(?im)^#\s*(?:File_)?Format\s*=\s*(?:Addr)?(hex|bin)", text):
        radix = radix or read_radix(stated[1])
        text = re.sub(r"(?m)^[ \t]*(\w+)[ \t]*:", r"@\1 ", text)
    if stated := re.search(r"(?im)^#\s*(?:Data_)?Width\s*=\s*([1-9]\d?)\b", text):
        width = width or int(stated[1])
    text = without_comments(text)
    if literals := _literals(text):
        return np.concatenate([_literal(word, width) for word in literals])

    lines = [words_of(line, number) for number, line in enumerate(text.split("\n"), start=1)]
    rows = [row for row in lines if row]
    while rows and not all(_WORD.fullmatch(word.text) for word in rows[0]):
        if re.fullmatch(r"[-+.]?\d\S*", rows[0][0].text) and len(rows[0]) == 1:
            break  # A damaged word, or another kind of number, is no title.
        del rows[0]
    words = [Word(word.text.replace("_", ""), word.line) for row in rows for word in row]
    addressed = any(word.text.startswith("@") for word in words)
    named = radix not in (None, 10) or addressed
    if not words or any(row for row in lines[: words[0].line - 1] if _has_numbers(row)):
        return None
    if not named and (radix or not all(_WORD.fullmatch(word.text) for word in words)):
        return None
    table = len(rows) > 1 < len(rows[0]) and len({len(word.text) for word in words}) > 1
    if table and not named and suffix not in _HEX_SUFFIXES:
        return None
    words = _in_order(_placed(words), notes)
    radix = radix or _radix_of(words, suffix, width, addressed, notes)
    if radix is None:
        return None
    lengths = {len(word.text) for word in words}
    if radix == 2 and not width and len(lengths) == 1 and any(w.text[0] == "1" for w in words):
        width = lengths.pop()
    return read_words(words, radix, width)


def _has_numbers(row: Sequence[Word]) -> bool:
    """Whether a line that is no list of words is still too numeric for a title."""
    return 2 * sum(bool(re.match(r"[-+.\[{(]*\d", word.text)) for word in row) > len(row)


def _literals(text: str) -> list[Word]:
    """Words that carry their radix: 8'hFD, x"FD" or 0b11111101."""
    text = _VHDL_LITERAL.sub(lambda m: f"'{m[1].lower().replace('x', 'h')}{m[2]}", text)
    words = [
        Word(word, number)
        for number, line in enumerate(text.split("\n"), start=1)
        for word in re.findall(r"[^\s,;\"]+", line)
    ]
    if all(re.fullmatch(r"-?0b[01_]{5,}", word.text) for word in words):
        words = [Word(word.text.replace("0b", "'b"), word.line) for word in words]
    literal = [bool(_LITERAL.fullmatch(word.text)) for word in words]
    if 2 * sum(literal) <= len(words):
        return []
    if not all(literal):
        raise words[literal.index(False)].fault("has no radix, as the other words have")
    return words


def _literal(word: Word, width: int | None) -> np.ndarray:
    match = _LITERAL.fullmatch(word.text)
    assert match is not None
    sign, size, letter, digits = match.groups()
    radix, digits = _RADIX_LETTERS[letter.lower()], digits.replace("_", "")
    bits = (
        int(size or 0) or width or (32 if radix == 10 else len(digits) * (radix - 1).bit_length())
    )
    return read_words([Word(sign + digits, word.line)], radix, bits)


def _placed(words: Sequence[Word]) -> Memory:
    memory: Memory = {}
    address = 0
    for word in words:
        if word.text.startswith("@"):
            address = read_whole(Word(word.text[1:], word.line), 16)
        else:
            memory[address], address = word, address + 1
    return memory


def _in_order(memory: Memory, notes: list[str] | None = None) -> list[Word]:
    if not memory:
        raise InputError("it holds no words")
    addresses = sorted(memory)
    for expected, address in enumerate(addresses, start=addresses[0]):
        if address != expected:
            raise InputError(f"it has no word at address {expected:#x}: give every tap a value")
    if addresses[0] and notes is not None:
        notes.append(f"its taps were taken to start at address {addresses[0]:#x}")
    return [memory[address] for address in addresses]


def _radix_of(
    words: Sequence[Word], suffix: str, width: int | None, addressed: bool, notes: list[str]
) -> int | None:
    """None leaves the words to be read as any other list."""
    texts = [word.text for word in words]
    if all(text.startswith("0o") for text in texts):
        return 8
    lengths = {len(text) for text in texts}
    length = max(lengths)
    padded = len(lengths) == 1 < length and any(text[0] == "0" for text in texts)
    fills_hex = bool(width and length == -(-width // 4))
    hexadecimal = addressed or suffix in _HEX_SUFFIXES
    if all(re.fullmatch("[01]+", text) for text in texts) and length > 1:
        if suffix in _BINARY_SUFFIXES or (length == width and len(lengths) == 1):
            return 2
        if padded and length >= _LEAST_BINARY and not fills_hex:
            return 2
        unclear = padded or hexadecimal or length >= 8
        if unclear and not fills_hex and suffix not in (".hex", ".memh"):
            raise InputError(
                "its words have only zeros and ones, and may be binary, decimal or hexadecimal: "
                "give their radix"
            )
    if not all(text.isdigit() for text in texts):
        exponents = all(re.fullmatch(r"\d+([eE]\d)?", text) for text in texts)
        return 16 if hexadecimal or (width and not exponents) else None
    if hexadecimal or (padded and fills_hex):
        if (
            length > 1
            and not (addressed or (padded and fills_hex))
            and suffix not in (".hex", ".memh")
        ):
            notes.append("its words were read as hexadecimal: if they are not, give their radix")
        return 16
    if padded:
        raise InputError(
            "its words have leading zeros and no letters, and may be hexadecimal, octal or "
            "decimal: give their radix"
        )
    if width and length > 1:
        notes.append("its words were read as decimal: if they are not, give their radix")
    return None


def read_mif(text: str, _: str | None, width: int | None) -> np.ndarray:
    """Quartus' Memory Initialization File. A later entry overrides an earlier one."""
    text = _MIF_COMMENT.sub(lambda match: "\n" * match[0].count("\n"), text)
    content = re.search(r"(?is)\bCONTENT\s+BEGIN\b(.*?)\bEND\b", text)
    if content is None:
        raise InputError("it is cut short: it needs CONTENT BEGIN, and END")
    settings = dict(re.findall(r"(\w+)\s*=\s*(\w+)", text[: content.start()].upper()))
    try:
        radixes = [read_radix(settings.get(f"{name}_RADIX", 16)) for name in ("ADDRESS", "DATA")]
    except InputError:
        raise InputError("each radix must be BIN, OCT, DEC, UNS or HEX") from None
    if not all(re.fullmatch(r"[1-9]\d{0,8}", settings.get(key, "")) for key in ("WIDTH", "DEPTH")):
        raise InputError("it must state its WIDTH and its DEPTH")
    depth = int(settings["DEPTH"])
    memory: Memory = {}
    if depth > MAX_COEFFICIENTS:
        raise InputError(f"its DEPTH is {depth:,}, and the limit is {MAX_COEFFICIENTS:,}")
    line = text.count("\n", 0, content.start(1)) + 1
    for entry in content[1].split(";"):
        start = line + entry[: len(entry) - len(entry.lstrip())].count("\n")
        line += entry.count("\n")
        if not entry.strip():
            continue
        match = _MIF_ENTRY.fullmatch(entry)
        if match is None or not (words := words_of(match[4], start)):
            raise Word(entry.strip(), start).fault("is not an entry such as '0 : 1F;'")
        first = read_whole(Word(match[1] or match[2], start), radixes[0])
        last = read_whole(Word(match[3], start), radixes[0]) if match[3] else first + len(words) - 1
        if not first <= last < depth:
            raise Word(entry.strip(), start).fault(f"does not fit in the DEPTH of {depth}")
        memory |= {at: words[(at - first) % len(words)] for at in range(first, last + 1)}
    # Quartus fills what is left out with zeros. After the last entry they are no taps.
    words = [memory.get(at, Word("0", line)) for at in range(max(memory, default=0) + 1)]
    bits = width or int(settings["WIDTH"])
    # Signed and unsigned words may stand side by side, so each is read alone.
    return np.concatenate([read_words([word], radixes[1], bits) for word in words])


def read_intel_hex(text: str, _: str | None, width: int | None) -> np.ndarray:
    """As Quartus writes a memory: a word a record, high byte first, with addresses in words.

    Records whose addresses count bytes do not show a word's size or byte order, so only bytes
    are read from them.
    """
    records = _data_records(text)
    addresses, sizes = sorted(records), {len(word.text) // 2 for word in records.values()}
    size = max(sizes, default=0)
    by_word = len(addresses) > 1 and addresses[1] - addresses[0] == 1
    if len(sizes) == 1 and by_word:
        return read_words(_in_order(records), 16, width or (8 if size == 1 else None))
    if not width or width > 8:
        raise InputError(
            "its addresses count bytes, which shows neither the size of a word nor its byte "
            "order: for bytes give a width of 8; write wider taps a word a record, or as a MIF"
        )
    memory = {
        address + index: Word(word.text[2 * index : 2 * index + 2], word.line)
        for address, word in records.items()
        for index in range(len(word.text) // 2)
    }
    return read_words(_in_order(memory), 16, width)


def _data_records(text: str) -> Memory:
    records: Memory = {}
    base = 0
    for word in words_of(without_comments(text)):
        if not word.text.startswith(":") and not records and not re.match(r"\w{10}", word.text):
            continue  # A title.
        if not re.fullmatch(r":([0-9A-Fa-f]{2}){5,}", word.text):
            raise word.fault("is not an Intel HEX record")
        raw = bytes.fromhex(word.text[1:])
        if len(raw) != raw[0] + 5 or sum(raw) % 256:
            raise word.fault("is damaged: its length or its checksum is wrong")
        kind, data = raw[3], raw[4:-1]
        if kind == 1:
            return records
        if kind == 0 and data:
            records[base + int.from_bytes(raw[1:3])] = Word(data.hex(), word.line)
        elif kind in (2, 4):
            base = int.from_bytes(data) << (4 if kind == 2 else 16)
    raise InputError("it is cut short: it has no end-of-file record")

"""Memory files in any radix, GNU Radio's files, and lists that start with a count or a title."""

import warnings

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from litesrc.software import InputError
from litesrc.software.filters import read_taps

WORDS = [-5, 2, 41, 100, 41, 2, -5]
TAPS = [word / 256 for word in WORDS]
DIGITS_ONLY = [1, 18, 85, 153, 85, 18, 1]


def lines(values, form="{}", bits=None, joint="\n"):
    return joint.join(form.format(value % (1 << bits) if bits else value) for value in values)


def mif(radix, body, width=8, depth=7):
    return (
        f"-- A filter\nWIDTH={width};\nDEPTH={depth};\n% of\n7 taps %\nADDRESS_RADIX=UNS;\n"
        f"DATA_RADIX={radix};\nCONTENT BEGIN\n{body}\nEND;\n"
    )


def entries(words, form, bits=None):
    return "\n".join(f" {at} : {lines([word], form, bits)};" for at, word in enumerate(words))


def record(address, data, kind=0):
    raw = bytes([len(data), *address.to_bytes(2), kind, *data])
    return f":{raw.hex().upper()}{-sum(raw) % 256:02X}\n"


def intel(words, size):
    records = (record(at, word.to_bytes(size, signed=True)) for at, word in enumerate(words))
    return "".join(records) + record(0, b"", 1)


def gnuradio(taps, more="restype,fir\nfs,32000.0\nntaps,7\n"):
    return f"{more}taps,{lines(taps, joint=',')}\n"


@pytest.fixture
def read(tmp_path):
    def run(name, text, **options):
        (tmp_path / name).write_text(text)
        with warnings.catch_warnings(record=True) as notes:
            warnings.simplefilter("always")
            taps = read_taps(tmp_path / name, **options)
        return list(taps), " ".join(str(note.message) for note in notes)

    return run


BYTES = record(0, bytes(word % 256 for word in WORDS)) + record(0, b"", 1)
READ = {
    "binary.txt": (lines(WORDS, "{:08b}", 8), {}, WORDS),
    "binary of a width.txt": (lines(WORDS, "{:08b}", 8), {"width": 8}, WORDS),
    "xilinx.mif": (lines(WORDS, "{:012b}", 12), {}, WORDS),
    "underscores.mem": ("// taps\n@0\n" + lines(WORDS, "{:09_b} // x", 8), {}, WORDS),
    "digits.hex": (lines(DIGITS_ONLY, "{:04x}"), {}, DIGITS_ONLY),
    "digits.txt": (lines(DIGITS_ONLY, "{:04x}"), {"width": 16}, DIGITS_ONLY),
    "ones.txt": ("0001\n0010\n0100\n0010\n0001", {"width": 16}, [1, 16, 256, 16, 1]),
    "exponent.hex": ("10\n1e2\n10", {"width": 12}, [16, 0x1E2, 16]),
    "addresses.vmem": ("@4 29 02 FB\n@0 FB 02\n29 64", {}, WORDS),
    "octal.txt": (lines(WORDS, "{:03o}", 8), {"radix": 8, "width": 8}, WORDS),
    "decimal.hex": (lines(DIGITS_ONLY, "{:03}"), {"radix": "dec"}, DIGITS_ONLY),
    "verilog.txt": (lines(WORDS, "12'sh{:x},", 12), {}, WORDS),
    "vhdl.txt": (lines(WORDS, 'x"{:02X}",', 8), {}, WORDS),
    "prefixed.txt": (lines(WORDS, "{:#010b}", 8), {}, WORDS),
    "gowin.mi": ("#File_format=Bin\n#Data_width=9\n" + lines(WORDS, "{:b}", 9), {}, WORDS),
    "lattice.mem": ("#Format=AddrHex\n#Width=8\n0:FB 02 29 64\n4:29 02 FB", {}, WORDS),
    "octal.coe": ("radix=8;\ncoefdata=" + lines(WORDS, "{:o}", 9, ",") + ";", {}, WORDS),
    "signed.mif": (mif("DEC", entries(WORDS, "{}")), {}, WORDS),
    "ranges.mif": (mif("HEX", "[0..4] : 1 2;\n2 : 7F FF;", depth=8), {}, [1, 2, 127, -1, 1]),
    "words.hex": (intel(WORDS, 3), {}, WORDS),
    "bytes.hex": (BYTES, {"width": 8}, WORDS),
    "bare.fcf": (lines(TAPS), {}, TAPS),
    "gnuradio.csv": (gnuradio(TAPS), {}, TAPS),
    "german.csv": (gnuradio(TAPS).replace(",", ";").replace(".", ","), {}, TAPS),
    "title.csv": ('Lowpass\n""\nh\n' + lines(WORDS), {}, WORDS),
    "binomial.txt": ("4 6 9 6 4", {}, [4, 6, 9, 6, 4]),
    "table.csv": (lines(enumerate([10, 11, 10]), "{0[0]},{0[1]}"), {}, [10, 11, 10]),
}


@pytest.mark.parametrize("name", READ)
def test_every_kind_is_read_without_a_note(read, name):
    text, options, expected = READ[name]
    assert read(name, text, **options) == (expected, "")


@pytest.mark.parametrize(
    ("name", "text", "expected", "note"),
    [
        ("a.txt", "7\n" + lines(TAPS), TAPS, "taken as the count"),
        ("a.txt", "# h\n7\n" + lines(WORDS, joint=" "), WORDS, "taken as the count"),
        ("a.csv", "7," + lines(TAPS, joint=","), TAPS, "taken as the count"),
        ("a.txt", lines([7, *TAPS], "{:.18e}"), TAPS, "taken as the count"),
        ("a.txt", "4\n0.5\n0.3\n0.1\n-0.1", [0.5, 0.3, 0.1, -0.1], "taken as the count"),
        ("a.txt", "3\n9\n5\n1", [3, 9, 5, 1], "taken as a tap"),
        ("a.mem", "10\n20\n10", [16, 32, 16], "read as hexadecimal"),
    ],
)
def test_a_reading_that_is_only_likely_gets_a_note(read, name, text, expected, note):
    taps, notes = read(name, text)
    assert taps == expected and note in notes


@pytest.mark.parametrize(
    ("name", "text", "cause"),
    [
        ("a.txt", lines(DIGITS_ONLY, "{:04x}"), "give their radix"),
        ("a.txt", "0001\n0010\n0001", "give their radix"),
        ("a.hex", "@0 01 02\n@3 01", "no word at address 0x2"),
        ("a.hex", "01\nxx\n01", "line 2: 'xx' is not a whole number"),
        ("a.txt", "8\n" + lines(TAPS), "a count, of 8 taps, but 7 follow"),
        ("a.mif", mif("HEX", "0 : 1;")[:-6], "cut short"),
        ("a.mif", mif("HEX", "0 : 1\n1 : 2;"), "line 9.*is not an entry"),
        ("a.mif", mif("HEX", "7 : 1;"), "does not fit in the DEPTH"),
        ("a.hex", intel(WORDS, 1).replace("FB", "FC", 1), "line 1.*checksum"),
        ("a.hex", intel(WORDS, 1)[:-12], "cut short"),
        ("a.hex", BYTES, "addresses count bytes"),
        ("a.csv", gnuradio([complex(tap, tap) for tap in TAPS]), "complex"),
        ("a.csv", gnuradio(TAPS[1:]), "7 taps, but holds 6"),
        ("a.csv", "restype,iir\nb,1,2\na,1,0.5", "IIR"),
    ],
)
def test_refusals_name_the_cause(read, name, text, cause):
    with pytest.raises(InputError, match=cause):
        read(name, text)


@settings(max_examples=60)
@given(st.integers(5, 32), st.data(), st.sampled_from(["bin", "oct", "hex"]))
def test_any_words_in_any_radix(read, bits, data, radix):
    top = 1 << bits - 1
    words = [-top, *data.draw(st.lists(st.integers(-top, top - 1), min_size=1, max_size=5))]
    form = f"{{:{radix[0].replace('h', 'x')}}}"
    assert read("a.txt", lines(words, form, bits), width=bits, radix=radix)[0] == words
    assert read("a.mif", mif(radix, entries(words, form, bits), bits))[0] == words
    assert read("a.hex", intel(words, 4), width=bits)[0] == words


@settings(max_examples=300)
@given(st.sampled_from(list(READ)), st.integers(0, 400), st.text("019Fx.,;:@-_' \n[]", max_size=4))
def test_a_damaged_file_gives_taps_or_a_message(read, name, place, damage):
    text, options, _ = READ[name]
    place %= len(text)
    try:
        assert np.isfinite(
            read(name, text[:place] + damage + text[place + 2 :], **options)[0]
        ).all()
    except InputError as error:
        assert name in str(error) and "\n" not in str(error)

"""Taps as people save them read the same as clean ones, or get a message."""

import subprocess

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from litesrc.software import InputError
from litesrc.software.filters import read_taps, write_taps

WORDS = [-62, 0, 1505, -9187, 83009, 131071, 83009, -9187, 1505, 0, -62]
TAPS = [word / 2**18 for word in WORDS]


def lines(values, form="{}", joint="\n"):
    return joint.join(form.format(value) for value in values)


def commas(text):
    return text.replace(".", ",")


def hexadecimal(bits, form):
    return lines((word % (1 << bits) for word in WORDS), form)


def fcf(spelling, body, more=""):
    return (
        f"% Coefficient Format: {spelling}\n\n% Discrete-Time FIR Filter (real)  \n"
        f"% Filter Length     : 11  \n{more}\n   \nNumerator:   \n{body}\n  \n"
    )


FIXED = "% Arithmetic : fixed\n% Numerator         : s18,18 -> [-5.000000e-01 5.000000e-01)"
FTR = "# A wizard\nTX 3 GAIN 0 INT 2\nRX 3 GAIN -6 DEC 2\nRTX 8 4 2 1 1 1\nBWRX 4000\n"
SAME = {
    "plain.txt": (lines(TAPS), TAPS),
    "exponents.txt": (lines(TAPS, "  {:+.17E}  "), TAPS),
    "one line.csv": (lines(TAPS, joint=","), TAPS),
    "whole line.csv": (lines(WORDS, joint=","), WORDS),
    "spaces.txt": (lines(WORDS, joint=" "), WORDS),
    "comments.txt": ("# a\n% b\n// c\n; d\n/* e\n 1 */\n" + lines(TAPS, "{} # x 2\n"), TAPS),
    "title.csv": ("Lowpass, 11 taps at 48 kHz\n\ncoefficient\n" + lines(TAPS), TAPS),
    "numbered title.csv": ("11 taps\n" + lines(TAPS), TAPS),
    "padded.csv": ("My filter,,\n" + lines(TAPS, "{},,") + "\n,,\n", TAPS),
    "quoted.csv": (lines(TAPS, '"{}"'), TAPS),
    "indexed.csv": ("n,h[n]\n" + lines(enumerate(TAPS), "{0[0]},{0[1]}"), TAPS),
    "indexed words.csv": (lines(enumerate(map(abs, WORDS), 1), "{0[0]},{0[1]}"), np.abs(WORDS)),
    "noted.csv": ("h,n,note\n" + lines(enumerate(TAPS), "{0[1]},{0[0]},ok"), TAPS),
    "wide.txt": ("\uff11\n2\n1", [1, 2, 1]),
    "german.csv": ("sep=;\nn;Wert\n" + commas(lines(enumerate(TAPS), "{0[0]};{0[1]}")), TAPS),
    "decimal commas.csv": (commas(lines(TAPS)), TAPS),
    "quoted commas.csv": (commas(lines(TAPS, '"{}"')), TAPS),
    "semicolons.csv": (commas(lines(TAPS, joint=";")), TAPS),
    "commas and commas.txt": (lines(map(commas, map(str, TAPS)), joint=", "), TAPS),
    "fractions.txt": (lines(WORDS, "{}/262144"), TAPS),
    "minus.txt": (lines(TAPS).replace("-", "\u2212"), TAPS),
    "wrapped.txt": (lines(WORDS[:4], joint=", ") + ",\n" + lines(WORDS[4:], joint=", "), WORDS),
    "hex 18.txt": (hexadecimal(18, "0x{:05X}"), WORDS),
    "hex 32.txt": (hexadecimal(32, "0x{:x},"), WORDS),
    "signed hex.txt": (lines(WORDS, "{:#x}"), WORDS),
    "positive hex.txt": ("0x1 0x4 0x6 0x4 0x1", [1, 4, 6, 4, 1]),
    "memory.hex": (hexadecimal(20, "{:05x}"), WORDS),
    "array.h": ("#define N 11\nconst float h[11] = {\n" + lines(TAPS, "{}f", ", ") + "\n};", TAPS),
    "array.m": ("h = [" + lines(TAPS, joint=" ...\n") + "];", TAPS),
    "words.coe": ("; 1, 2\nRadix=10;\nCoefData =\n" + lines(WORDS, joint=",\n ") + "; end", WORDS),
    "one line.coe": ("radix=10; coefdata=" + lines(TAPS, joint=",") + ";", TAPS),
    "hex.coe": (
        "radix = 16;\ncoefficient_width = 18;\ncoefdata = "
        + hexadecimal(18, "{:x},").rstrip(",")
        + ";",
        WORDS,
    ),
    "extended.coe": (
        "radix=16;\ncoefficient_width=18;\ncoefdata=" + hexadecimal(20, "{:05X}") + ";",
        WORDS,
    ),
    "binary.coe": ("radix=2;\ncoefdata=" + hexadecimal(18, "{:018b}") + ";", WORDS),
    "misnamed.txt": ("radix=10;\ncoefdata=" + lines(WORDS, joint=",") + ";", WORDS),
    "one.ftr": (FTR + lines(WORDS), WORDS),
    "equal.ftr": (FTR + lines(WORDS, "{0},{0}"), WORDS),
    "decimal.fcf": (fcf("Decimal", lines(TAPS, "{:.25f}  ")), TAPS),
    "fixed.fcf": (fcf("Hexadecimal", hexadecimal(18, "{:05x}"), FIXED), TAPS),
    "binary.fcf": (fcf("Binary", hexadecimal(18, "{:018b}"), FIXED), TAPS),
    "double.fcf": (fcf("Hexadecimal", lines(np.array(TAPS).view(np.uint64), "{:016x}")), TAPS),
}


@pytest.mark.parametrize("name", SAME)
def test_every_spelling_in_every_encoding(tmp_path, name):
    text, expected = SAME[name]
    for encoding, ending in [
        ("utf-8", "\n"),
        ("utf-8-sig", "\r\n"),
        ("utf-16", "\r\n"),
        ("utf-16-be", "\r"),
    ]:
        (tmp_path / name).write_bytes(text.replace("\n", ending).encode(encoding))
        assert list(read_taps(tmp_path / name)) == list(expected), encoding


REFUSED = {
    "empty.txt": ("\n", "is empty"),
    "words.txt": ("no taps here", "no numbers"),
    "typo.txt": ("0.1\n0.2x\n0.1", "line 2: '0.2x' is not a number"),
    "first typo.txt": ("0.1O\n0.2\n0.1", "line 1: '0.1O' is not a number"),
    "nan.txt": ("0.1\nNaN\n0.1", "line 2: 'NaN' is not finite"),
    "error.csv": ("0.1\n#DIV/0!\n0.1", "line 2: '#DIV/0!' is not a number"),
    "blank.csv": ('0.1\n""\n0.1', "line 2 has an empty value"),
    "no title.txt": ("about " + lines(TAPS), "taken for a title"),
    "no taps.csv": (lines(range(9), "{},"), "counts the rows"),
    "zero.txt": ("0 0 0", "all zero"),
    "gap.csv": ("0.1,,0.1", "line 1 has an empty value"),
    "ragged.csv": ("0,0.1\n1\n2,0.1", "line 2 has 1 value"),
    "complex.txt": ("0.1+0.2j\n(0.3-1e-3j)", "complex"),
    "matlab.txt": ("0.1000 + 0.2000i   0.3000 - 0.1000i", "complex"),
    "named.csv": ("real,imag\n0.1,0.2\n0.3,0.1", "complex"),
    "two.csv": ("0.1,0.2\n0.3,0.1\n0.1,0.2", "2 columns, which may be two filters or complex"),
    "which.csv": ("5,26\n21,12\n51,14", "may have a decimal comma, or be two columns"),
    "thousands.csv": ('62\n"83,009"\n"131,071"\n62', "between thousands"),
    "points.csv": ("62\n83.009\n131.071\n62", "between thousands"),
    "apostrophes.csv": ("62\n83'009\n62", "between thousands"),
    "mixed.txt": ("0x10 17 0x10", "not hexadecimal"),
    "in turn.coe": ("radix=10;\ncoefdata=1,-2,5,-3,9,0,5,3,1,2;", "complex taps written in turn"),
    "cut.coe": ("radix=10;\ncoefdata=1,2,", "cut short"),
    "early.coe": ("radix=10;\ncoefdata=1,\n2;\n1;", "more values after"),
    "radix.coe": ("radix=7;\ncoefdata=1,2;", "radix is 7"),
    "digits.coe": ("radix=2;\ncoefdata=1,\n2;", "line 3: '2' is not a whole number in radix 2"),
    "two.ftr": (FTR + "1,2\n3,4", "choose the column tx or rx"),
    "short.fcf": (fcf("Decimal", lines(TAPS[1:])), "11 taps, but holds 10"),
    "iir.fcf": ("Numerator:\n1\n2\nDenominator:\n1\n0.5", "IIR"),
    "text.npy": ("1 2 3", "not a whole NumPy file"),
}


@pytest.mark.parametrize("name", REFUSED)
def test_refusals_name_the_file_and_the_cause(tmp_path, name):
    text, cause = REFUSED[name]
    (tmp_path / name).write_text(text)
    with pytest.raises(InputError, match=f"{name}.*{cause}"):
        read_taps(tmp_path / name)


def test_a_column_and_a_width_can_be_given(tmp_path):
    (tmp_path / "a.ftr").write_text(FTR + "5,26\n21,12\n51,14")
    (tmp_path / "a.csv").write_text("5,26\n21,12\n51,14")
    (tmp_path / "a.txt").write_text("0x7F 0xFF 0x7F")
    assert list(read_taps(tmp_path / "a.ftr", column="TX")) == [5, 21, 51]
    assert list(read_taps(tmp_path / "a.ftr", column="rx")) == [26, 12, 14]
    assert list(read_taps(tmp_path / "a.csv", column=2)) == [26, 12, 14]
    assert list(read_taps(tmp_path / "a.txt", width=8)) == [127, -1, 127]
    assert list(read_taps(tmp_path / "a.txt", width=9)) == [127, 255, 127]
    with pytest.raises(InputError, match="no column '3'"):
        read_taps(tmp_path / "a.csv", column=3)


def test_numpy_files(tmp_path):
    for values in (np.array(WORDS, ">i4"), np.array([WORDS], "f4"), np.array(WORDS, complex)):
        np.save(tmp_path / "a.npy", values)
        assert list(read_taps(tmp_path / "a.npy")) == WORDS
    for values, cause in (
        (np.array(WORDS) * (1 + 1e-9j), "complex"),
        (np.ones((9, 2)), "2 columns"),
    ):
        np.save(tmp_path / "a.npy", values)
        with pytest.raises(InputError, match=cause):
            read_taps(tmp_path / "a.npy")


@settings(max_examples=60)
@given(
    st.lists(st.floats(-2, 2) | st.integers(-99_999, 99_999), min_size=2, max_size=30),
    st.sampled_from([".csv", ".coe", ".npy", ".h"]),
)
def test_what_is_written_reads_back(tmp_path, taps, suffix):
    taps = [*taps, 0.5 if any(isinstance(tap, float) for tap in taps) else 3]
    write_taps(tmp_path / f"a{suffix}", taps)
    assert list(read_taps(tmp_path / f"a{suffix}")) == taps


@settings(max_examples=300)
@given(
    st.sampled_from(list(SAME)),
    st.integers(0, 400),
    st.text('0123456789.,;-+ex \n"[]{}/=%j', max_size=4),
)
def test_a_damaged_file_gives_taps_or_a_message(tmp_path, name, place, damage):
    text = SAME[name][0]
    place %= len(text)
    (tmp_path / name).write_text(text[:place] + damage + text[place + 2 :])
    try:
        assert np.isfinite(read_taps(tmp_path / name)).all()
    except InputError as error:
        assert "\n" not in str(error)


def test_a_header_compiles_and_holds_the_words(tmp_path):
    write_taps(tmp_path / "2nd low-pass.h", TAPS, width=18)
    (tmp_path / "a.cpp").write_text(
        '#include "2nd low-pass.h"\nint main() { return fir_2nd_low_pass_taps[5] != 131071 || '
        "FIR_2ND_LOW_PASS_TAPS_LENGTH != 11 || FIR_2ND_LOW_PASS_TAPS_FRACTION_BITS != 18; }"
    )
    subprocess.run("g++ -Wall -Werror a.cpp && ./a.out", shell=True, cwd=tmp_path, check=True)
    write_taps(tmp_path / "a.coe", TAPS, width=18)
    assert list(read_taps(tmp_path / "a.coe")) == WORDS
    with pytest.raises(InputError, match="complex"):
        write_taps(tmp_path / "a.coe", [1j, 1])
    assert list(read_taps(tmp_path / "a.coe")) == WORDS

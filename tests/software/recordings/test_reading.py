import hashlib
import json
import struct
from fractions import Fraction
from pathlib import Path

import numpy as np
import pytest
import sigmf
import soundfile
from hypothesis import given
from hypothesis import strategies as st

from litesrc.software import InputError
from litesrc.software.recordings import formats
from litesrc.software.recordings.recording import Layout, Request
from litesrc.software.recordings.scaling import to_words
from support.wav import chunk, wav

# Exact at eight bits, so every format must give these very values.
VALUES = np.random.default_rng(0).integers(-128, 128, (101, 2)) / 128
VALUES[0] = -1, 127 / 128
WORDS = (VALUES * 32768).astype(int)
STEREO, IQ, MONO = Layout(2, False), Layout(1, True), Layout(1, False)


@pytest.fixture(autouse=True)
def in_a_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def opened(name, layout=STEREO, rate=8000):
    kind = formats.choose_formats(Path(name), Path("out.npy"), None)[0]
    recording = formats.read_recording(Path(name), kind, Request(layout, Fraction(rate)))
    return formats.checked(recording, layout, Fraction(rate))


def read(name, layout=STEREO, rate=8000):
    recording = opened(name, layout, rate)
    values = np.concatenate(list(formats.finite_blocks(recording, 17)))
    assert len(values) == recording.length
    return values


def stored(values, dtype):
    dtype = np.dtype(dtype)
    if dtype.kind in "iu":
        values = (values + (dtype.kind == "u")) * 2 ** (8 * dtype.itemsize - 1)
    return values.astype(dtype)


def write_sigmf(datatype, data, captures=(), **fields):
    fields = {f"core:{key}": value for key, value in {"datatype": datatype, **fields}.items()}
    Path("a.sigmf-meta").write_text(json.dumps({"global": fields, "captures": captures}))
    Path("a.sigmf-data").write_bytes(data)


@pytest.mark.parametrize("subtype", ["PCM_U8", "PCM_16", "PCM_24", "PCM_32", "FLOAT", "DOUBLE"])
@pytest.mark.parametrize(
    ("kind", "endian"), [("WAV", "FILE"), ("WAV", "BIG"), ("WAVEX", "FILE"), ("RF64", "FILE")]
)
def test_wav(kind, endian, subtype):
    data = VALUES if subtype in ("FLOAT", "DOUBLE") else stored(VALUES, "i4")
    soundfile.write("A.WAV", data, 8000, subtype, endian, kind)
    assert np.array_equal(read("A.WAV"), VALUES)
    assert np.array_equal(read("A.WAV", IQ), VALUES)
    assert opened("A.WAV").notes == []


@pytest.mark.parametrize("guid", [struct.pack(">I", 1), struct.pack(">HH", 1, 0)])
def test_big_endian_extensible_wav(guid):
    header = struct.pack(">HHIIHHHHI", 0xFFFE, 2, 8000, 64000, 8, 32, 22, 32, 3) + guid + bytes(12)
    body = chunk(b"fmt ", header, ">") + chunk(b"data", stored(VALUES, ">i4").tobytes(), ">")
    Path("a.wav").write_bytes(chunk(b"RIFX", b"WAVE" + body, ">"))
    assert np.array_equal(read("a.wav"), VALUES)


def test_compressed_wav():
    soundfile.write("a.wav", VALUES * 0.9, 8000, "ULAW")
    assert read("a.wav") == pytest.approx(VALUES * 0.9, abs=0.02)


INFO = chunk(b"LIST", b"INFO" + chunk(b"ISFT", b"odd"))


@pytest.mark.parametrize(
    ("oddity", "noted"),
    [
        ({"before": chunk(b"bext", bytes(603)) + chunk(b"iXML", b"<data/>"), "after": INFO}, False),
        ({"before": chunk(b"JUNK", b"odd")[:-1]}, False),
        ({"after": b"TAG" + bytes(125)}, False),
        ({"riff_size": 36}, False),
        ({"size": 0, "riff_size": 36}, True),
        ({"size": 40, "riff_size": 76}, True),
        ({"size": 0xFFFFFFFF, "riff_size": 0xFFFFFFFF}, True),
        ({"size": 0x7FFFF000}, True),
        ({"size": 0, "after": INFO}, True),
    ],
)
def test_wav_with_extra_chunks_or_wrong_lengths(oddity, noted):
    Path("a.wav").write_bytes(wav(WORDS, **oddity))
    assert np.array_equal(read("a.wav"), VALUES)
    assert bool(opened("a.wav").notes) == noted


@given(st.integers(0, 60), st.binary(min_size=1, max_size=4), st.integers(1, 500))
def test_a_damaged_wav_is_read_or_refused(at, damage, length):
    content = bytearray(wav(WORDS))
    content[at : at + len(damage)] = damage
    Path("a.wav").write_bytes(content[:length])
    try:
        assert np.abs(read("a.wav")).max() < np.inf
    except InputError as error:
        assert "a.wav" in str(error)


@pytest.mark.parametrize(
    ("suffix", "dtype"),
    [
        ("cu8", "u1"),
        ("cs8", "i1"),
        ("cs16", "<i2"),
        ("cf32", "<f4"),
        ("s16", "<i2"),
        ("f32", "<f4"),
    ],
)
def test_raw(suffix, dtype):
    stored(VALUES, dtype).tofile(f"a.{suffix}")
    assert np.array_equal(read(f"a.{suffix}", IQ if suffix[0] == "c" else STEREO), VALUES)


def test_a_capture_cut_in_mid_sample_says_so():
    Path("a.cs16").write_bytes(stored(VALUES, "<i2").tobytes()[:-1])
    assert np.array_equal(read("a.cs16", IQ), VALUES[:-1])
    assert "3 byte(s) were left out" in opened("a.cs16", IQ).notes[0]


@pytest.mark.parametrize("dtype", ["u1", "i1", ">i2", "<u2", "<i4", "<f2", "<f4", ">f8"])
@pytest.mark.parametrize("order", "CF")
def test_npy(dtype, order):
    np.save("a.npy", np.asarray(stored(VALUES, dtype), order=order))
    assert np.array_equal(read("a.npy"), VALUES)


def test_complex_npy():
    signal = VALUES[:, 0] + 1j * VALUES[:, 1]
    np.save("a.npy", signal.astype(np.complex64))
    assert np.array_equal(read("a.npy", IQ), VALUES)
    np.save("a.npy", np.array([signal, -signal]).T)
    assert np.array_equal(read("a.npy", Layout(2, True)), np.hstack([VALUES, -VALUES]))


@pytest.mark.parametrize(
    ("datatype", "dtype"),
    [("cu8", "u1"), ("ci8", "i1"), ("ci16_be", ">i2"), ("cu32_le", "<u4"), ("cf64_le", "<f8")],
)
def test_sigmf(datatype, dtype):
    data = stored(VALUES, dtype).tobytes()
    write_sigmf(datatype, data, sample_rate=8000.0, sha512=hashlib.sha512(data).hexdigest())
    for name in ("a.sigmf-meta", "a.sigmf-data"):
        assert np.array_equal(read(name, IQ), VALUES)
    write_sigmf("r" + datatype[1:], data, num_channels=2)
    assert np.array_equal(read("a.sigmf-meta", rate=123), VALUES)


def test_sigmf_headers_trailers_and_archives():
    data = stored(VALUES, "<i2").tobytes()
    captures = [{"core:sample_start": start, "core:header_bytes": 3} for start in (0, 10)]
    write_sigmf(
        "ci16_le", b"abc" + data[:40] + b"def" + data[40:] + b"z", captures, trailing_bytes=1
    )
    assert np.array_equal(read("a.sigmf-meta", IQ), VALUES)

    Path("b.sigmf-data").write_bytes(data)
    sigmf.SigMFFile(data_file="b.sigmf-data", global_info={"core:datatype": "ci16_le"}).archive("b")
    assert np.array_equal(read("b.sigmf", IQ), VALUES)


def test_a_rate_that_a_file_can_only_round_agrees():
    write_sigmf("cu8", bytes(8), sample_rate=270833.333333)
    Path("a.wav").write_bytes(wav(WORDS, rate=270833))
    for name in ("a.sigmf-meta", "a.wav"):
        assert opened(name, IQ, Fraction(1625000, 6)).length


def nan_at(index):
    return np.where(np.arange(100) == index, np.nan, 0)


@pytest.mark.parametrize(
    ("name", "make", "message"),
    [
        ("a.xyz", lambda: None, "unknown suffix .xyz; name its format with --format"),
        ("a.wav", lambda: None, "no such file"),
        ("a.s16", lambda: Path("a.s16").touch(), "is empty"),
        ("a.wav", lambda: Path("a.wav").write_bytes(wav([0])[:44]), "holds no samples"),
        ("a.wav", lambda: Path("a.wav").write_text("hello, world"), "not a WAV file"),
        ("a.wav", lambda: Path("a.wav").write_bytes(wav([0], rate=44100)), "44100 S/s.*8000 S/s"),
        ("a.wav", lambda: Path("a.wav").write_bytes(wav(WORDS)), "2 real channels.*1 real channel"),
        ("a.cu8", lambda: Path("a.cu8").write_bytes(bytes(4)), "plan with iq: true"),
        ("a.npy", lambda: np.save("a.npy", nan_at(40)), "sample 40 is NaN"),
        ("a.f32", lambda: np.float32([0, np.inf]).tofile("a.f32"), "sample 1 is infinite"),
        ("a.npy", lambda: np.save("a.npy", np.zeros(0)), "is empty"),
        ("a.npy", lambda: np.save("a.npy", np.arange(4)), "int64 values"),
        ("a.npy", lambda: np.save("a.npy", np.zeros((2, 2, 2))), "shape"),
        ("a.npy", lambda: np.save("a.npy", np.array([None])), "not numbers"),
        ("a.npy", lambda: Path("a.npy").write_text("1,2,3"), "not a .npy file"),
        ("a.sigmf-data", lambda: Path("a.sigmf-data").write_text("x"), "needs its metadata"),
        ("a.sigmf-meta", lambda: write_sigmf("ri16", bytes(4)), "must end in _le or _be"),
        ("a.sigmf-meta", lambda: write_sigmf("ru8", b""), "is empty"),
        ("a.sigmf-meta", lambda: write_sigmf("ru8", b"x", sha512="00"), "core:sha512"),
        ("a.sigmf-meta", lambda: write_sigmf("ru8", b"x", sample_rate="8k"), "sample_rate"),
        ("a.sigmf-meta", lambda: write_sigmf("ru8", b"x", num_channels=0), "num_channels"),
    ],
)
def test_refusals_name_the_cause(name, make, message):
    make()
    with pytest.raises(InputError, match=message):
        read(name, MONO)


def test_scaling_rounds_to_even_and_counts_what_is_beyond_full_scale():
    words, clipped = to_words(np.array([1.0, -1.0, 1.001, -1e300, 1 / 256, 3 / 256]), 8)
    assert (words.tolist(), clipped) == ([127, -128, 127, -128, 0, 2], 2)


def test_format_is_for_the_file_whose_suffix_does_not_tell():
    def chosen(source, target):
        return formats.choose_formats(Path(source), Path(target), "cs16")

    assert chosen("a.dat", "b.npy") == chosen("a.s16", "b.npy") == ("cs16", "npy")
    assert chosen("a.wav", "b.bin") == ("wav", "cs16")

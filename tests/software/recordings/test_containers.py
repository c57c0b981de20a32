"""libsndfile's formats, SDRangel's, one-bit files, and files that are not what their name says."""

import os
import struct
import zlib
from fractions import Fraction
from pathlib import Path

import numpy as np
import pytest
import soundfile
from hypothesis import given, settings
from hypothesis import strategies as st

from litesrc.software import InputError
from litesrc.software.recordings import formats, sndfile
from litesrc.software.recordings.bits import find_threshold
from litesrc.software.recordings.containers import identify
from litesrc.software.recordings.recording import Destination, Layout, Request, in_memory

MONO, STEREO, IQ = Layout(1, False), Layout(2, False), Layout(1, True)
TONE = np.rint(16000 * np.sin(np.arange(9600) / 9))[:, None] / 32768
BITS = np.random.default_rng(1).integers(0, 2, 200)


@pytest.fixture(autouse=True)
def in_a_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def opened(name, layout=MONO, width=16, given=None):
    kind = formats.choose_formats(Path(name), Path("out.npy"), given)[0]
    return formats.read_recording(Path(name), kind, Request(layout, width=width))


def samples(recording):
    values = np.concatenate(list(formats.finite_blocks(recording, 37)))
    assert values.shape == (recording.length, recording.layout.lanes)
    return values


def written(name, values, rate=8000, width=16, layout=MONO, source=None, shift=0):
    source = source or in_memory(Path("in"), layout, values)
    destination = Destination(
        Path(name), layout, len(values), Fraction(rate), width, source, 1, 0, Fraction(shift)
    )
    kind = formats.choose_formats(Path("in.npy"), Path(name), None)[1]
    with formats.FORMATS[kind].write(destination) as write:
        for block in (values[:100], values[:0], values[100:]):
            write(block)
    return destination.notes


def test_every_format_of_libsndfile_has_a_name():
    others = {"WAV", "WAVEX", "RF64", "RAW"}
    assert set(soundfile.available_formats()) <= {name.upper() for name in sndfile.NAMES} | others


@pytest.mark.parametrize("name", sndfile.NAMES)
def test_what_libsndfile_writes_reads_back(name):
    rate = 44100 if name == "xi" else 8000
    notes = written(f"a.{name}", TONE, rate)
    recording = opened(f"a.{name}")
    lossy = any("lossy" in note for note in notes)
    assert lossy == (name in ("ogg", "opus", "mp3", "wve"))
    assert (recording.rate, recording.notes) == (rate, [])
    assert np.abs(samples(recording) - TONE)[500:-500].max() <= 0.1 * lossy
    assert {each.removeprefix("._") for each in os.listdir()} == {f"a.{name}"}
    if name not in ("mat4", "htk", "mpc2k", "sd2"):  # These have no signature.
        assert identify(Path(f"a.{name}")).format == name


@pytest.mark.parametrize("name", ["a.sds", "a.paf"])
def test_a_last_packet_is_filled(name):
    assert "padded" in written(name, TONE[:1013], width=24)[0]
    assert np.array_equal(samples(opened(name))[:1013], TONE[:1013])


def test_wide_outputs_keep_their_bits_or_say_so():
    values = np.rint(TONE * 0.999 * 2**31) / 2**31
    assert written("a.aif", values, width=32) == []
    assert np.array_equal(samples(opened("a.aif")), values)
    assert "24 bits" in written("a.flac", values, width=32)[0]
    assert np.array_equal(samples(opened("a.flac")), np.rint(values * 2**23) / 2**23)


@pytest.mark.parametrize(
    ("name", "rate", "lanes"),
    [
        ("a.flac", 8000, 9),
        ("a.flac", 2000000.0, 1),
        ("a.mp3", 9000, 1),
        ("a.ogg", 1000000.0, 1),
        ("a.wve", 48000, 1),
        ("a.htk", 8000, 2),
    ],
)
def test_what_a_format_cannot_hold_leaves_no_file(name, rate, lanes):
    with pytest.raises(InputError, match=f"cannot write {name}.*use wav or sigmf"):
        written(name, np.tile(TONE, lanes), rate, layout=Layout(lanes, False))
    assert os.listdir() == []


def test_a_flac_of_unknown_length_is_read_and_a_cut_one_is_not_passed_over():
    soundfile.write("a.flac", TONE, 8000)
    content = bytearray(Path("a.flac").read_bytes())
    Path("cut.flac").write_bytes(content[:-200])
    with pytest.raises(InputError, match="damaged or cut short"):
        opened("cut.flac")
    content[22:26] = bytes(4)
    Path("piped.flac").write_bytes(content)
    assert np.array_equal(samples(opened("piped.flac")), TONE)


@pytest.mark.parametrize("name", ["a.cs16", "a.wav", "a.dat", "a.csv"])
def test_a_container_is_known_whatever_its_name(name):
    soundfile.write(name, TONE, 8000, format="FLAC")
    recording = opened(name)
    assert np.array_equal(samples(recording), TONE)
    assert bool(recording.notes) == (name != "a.dat")
    assert "starts like a FLAC file" in opened(name, given="s16").notes[-1]


def test_a_container_that_is_not_read_is_named():
    for name in ("a.dat", "a.s16"):
        Path(name).write_bytes(b"\x89HDF\r\n\x1a\n" + bytes(40))
    with pytest.raises(InputError, match="is a HDF5 file, which is not read"):
        opened("a.dat")
    assert "starts like a HDF5" in opened("a.s16").notes[0]


@pytest.mark.parametrize(
    ("name", "given", "dtype"),
    [
        ("a.complex", None, "<f4"),
        ("a.complex16s", None, "i1"),
        ("a.complex32s", None, "<i2"),
        ("a.bin", "sc16", "<i2"),
        ("a.bin", "SC8", "i1"),
    ],
)
def test_other_names_of_raw_formats(name, given, dtype):
    values = np.array([[0.5, -0.25], [-1, 0.125]])
    scale = 1 if "f" in dtype else 2 ** (8 * np.dtype(dtype).itemsize - 1)
    (values * scale).astype(dtype).tofile(name)
    assert np.array_equal(samples(opened(name, IQ, given=given)), values)


@pytest.mark.parametrize(("bits", "dtype"), [(16, "<i2"), (24, "<i4")])
def test_sdriq(bits, dtype):
    values = np.hstack([TONE, -TONE])
    fields = struct.pack("<IQQII", 250_000, 433_920_000, 1_700_000_000_123, bits, 0)
    content = fields + struct.pack("<I", zlib.crc32(fields))
    content += (values * 2 ** (bits - 1)).astype(dtype).tobytes()
    Path("a.sdriq").write_bytes(content)
    recording = opened("a.sdriq")
    assert (recording.layout, recording.rate) == (IQ, 250_000)
    assert np.array_equal(samples(recording), values)
    written("b.sdriq", values, 250_000, bits, IQ, recording)
    assert Path("b.sdriq").read_bytes() == content
    written("b.sdriq", values, 250_000, bits, IQ, recording, shift=-1000)
    assert opened("b.sdriq").metadata["captures"][0]["core:frequency"] == 433_921_000
    Path("a.sdriq").write_bytes(b"\0" + content[1:])
    with pytest.raises(InputError, match="CRC"):
        opened("a.sdriq")


def dsf(bits, order="little", size=4):
    count, channels = bits.shape
    packed = np.packbits(np.pad(bits, ((0, -count % (8 * size)), (0, 0))), 0, order)
    data = packed.reshape(-1, size, channels).transpose(0, 2, 1).tobytes()
    depth = 1 if order == "little" else 8
    fmt = struct.pack("<Q6IQII", 52, 1, 0, channels, channels, 2_822_400, depth, count, size, 0)
    head = b"DSD " + struct.pack("<3Q", 28, 92 + len(data), 0) + b"fmt " + fmt
    return head + b"data" + struct.pack("<Q", 12 + len(data)) + data


@settings(max_examples=40)
@given(st.integers(1, 66), st.integers(1, 3), st.sampled_from(["little", "big"]))
def test_dsf(count, channels, order):
    bits = BITS[: count * channels].reshape(count, channels)
    Path("a.dsf").write_bytes(dsf(bits, order) + b"ID3" + bytes(50))
    recording = opened("a.dsf")
    assert (recording.rate, recording.one_bit, recording.notes) == (2_822_400, True, [])
    assert np.array_equal(samples(recording), 2 * bits - 1)


@given(st.integers(0, 100), st.binary(min_size=1, max_size=4), st.integers(1, 130))
def test_a_damaged_dsf_is_read_or_refused(at, damage, length):
    content = bytearray(dsf(BITS.reshape(-1, 2)))
    content[at : at + len(damage)] = damage
    Path("a.dsf").write_bytes(content[:length])
    try:
        assert np.isin(samples(opened("a.dsf")), (-1, 1)).all()
    except InputError as error:
        assert "a.dsf" in str(error)


TEXT = "".join(map(str, BITS))
ONE_BIT = {
    **{f"{t}.npy": BITS.astype(t) for t in ("bool", "uint8", "int8", ">u2", "int64", "float32")},
    "signs.npy": 2 * BITS - 1,
    "bytes.npy": (255 * BITS).astype("u1"),
    "volts.npy": 0.2 + 3.1 * BITS,
    "packed.pdm": np.packbits(BITS).tobytes(),
    "packed.pdm-lsb": np.packbits(BITS, bitorder="little").tobytes(),
    "unpacked.pdm": BITS.astype("u1").tobytes(),
    "unpacked.u8": BITS.astype("u1").tobytes(),
    "text.pdm": TEXT.encode(),
    "run.txt": f"A microphone\r\n# at 1 MHz\r\n{TEXT[:64]}\r\n{TEXT[64:]}".encode("utf-16"),
    "lines.txt": "\n".join(TEXT).encode(),
    "row.csv": ",".join(TEXT).encode(),
    "spaced.bits": " ".join(TEXT).encode(),
}


@pytest.mark.parametrize("name", ONE_BIT)
def test_bits_however_they_are_stored(name):
    content = ONE_BIT[name]
    np.save(name, content) if name.endswith(".npy") else Path(name).write_bytes(content)
    recording = opened(name, width=1)
    threshold, remark = find_threshold(recording)
    assert remark is None
    assert np.array_equal(samples(recording)[:, 0] > threshold, BITS)


def test_bits_that_are_not_plain_get_a_note_or_a_message():
    noisy = 3.3 * BITS + np.random.default_rng(0).normal(0, 0.1, len(BITS))
    threshold, remark = find_threshold(in_memory(Path("a"), MONO, noisy[:, None]))
    assert np.array_equal(noisy > threshold, BITS) and "taken as ones" in remark
    np.save("a.npy", BITS.astype("u1"))
    assert "data_width: 1" in opened("a.npy").notes[0]
    np.packbits(BITS).tofile("a.pdm")
    recording = opened("a.pdm", STEREO, width=1)
    assert (
        np.array_equal(samples(recording).ravel() > 0, BITS) and "bit by bit" in recording.notes[0]
    )
    Path("a.txt").write_text(TEXT)
    with pytest.raises(InputError, match="bits or binary words"):
        opened("a.txt")
    Path("a.bits").write_text("0101\n01x1")
    with pytest.raises(InputError, match="line 2: 'x' is not a bit"):
        opened("a.bits")

"""Recognizing a file by its first bytes."""

import re
from pathlib import Path
from typing import NamedTuple

from litesrc.software.recordings import sdriq


class Container(NamedTuple):
    name: str
    format: str | None  # that reads it, if any does


# Each signature is long enough that bare samples do not start with it by chance.
_SIGNATURES = {
    rb"(RIFF|RIFX|RF64|BW64)....WAVE": Container("WAV", "wav"),
    rb"riff\x2e\x91\xcf\x11": Container("Wave64", "w64"),
    rb"fLaC": Container("FLAC", "flac"),
    rb"FORM....AIF[FC]": Container("AIFF", "aiff"),
    rb"FORM....(8SVX|16SV)": Container("IFF", "svx"),
    rb"\.snd|dns\.": Container("Sun AU", "au"),
    rb"caff\0\x01": Container("CAF", "caf"),
    rb"OggS\0.{23}OpusHead": Container("Opus", "opus"),
    rb"OggS\0": Container("Ogg", "ogg"),
    rb"ID3[\x02-\x04]\0": Container("MP3", "mp3"),
    rb"NIST_1A": Container("NIST SPHERE", "nist"),
    rb"Creative Voice File": Container("VOC", "voc"),
    rb"MATLAB \d\.\d MAT-file": Container("MATLAB", "mat5"),
    rb"\x64\xa3[\x01-\x04]\0|\0[\x01-\x04]\xa3\x64": Container("IRCAM", "ircam"),
    rb"2BIT": Container("AVR", "avr"),
    rb" paf|fap ": Container("PARIS", "paf"),
    rb"PVF1\n": Container("PVF", "pvf"),
    rb"ALawSoundFile": Container("Psion WVE", "wve"),
    rb"Extended Instrument:": Container("XI", "xi"),
    rb"\xf0\x7e.\x01.{16}\xf7": Container("MIDI sample dump", "sds"),
    rb"DSD \x1c\0\0\0": Container("DSF", "dsf"),
    rb"\x93NUMPY": Container("NumPy", "npy"),
    rb"FRM8": Container("DSDIFF", None),
    rb"....ftyp": Container("MP4", None),
    rb"\x1a\x45\xdf\xa3": Container("Matroska", None),
    rb"wvpk": Container("WavPack", None),
    rb"\x89HDF": Container("HDF5", None),
    rb"TDSm": Container("TDMS", None),
    rb"BLUE(EEEI|IEEE)": Container("MIDAS Blue", None),
    rb"<SALEAE>": Container("Saleae binary", None),
    rb"\s*\$(date|version|timescale)\s": Container("VCD", None),
    rb"\xd4\xc3\xb2\xa1|\xa1\xb2\xc3\xd4|\n\r\r\n": Container("packet capture", None),
    rb"PK\x03\x04": Container("ZIP", None),
    rb"\x1f\x8b\x08[\0-\x1f]": Container("gzip", None),
    rb"BZh\d1AY": Container("bzip2", None),
    rb"\xfd7zXZ": Container("xz", None),
    rb"\x28\xb5\x2f\xfd": Container("Zstandard", None),
    rb"7z\xbc\xaf": Container("7-Zip", None),
    rb".{257}ustar": Container("tar", None),
}
_MPEG1_KILOBITS = (32, 40, 48, 56, 64, 80, 96, 112, 128, 160, 192, 224, 256, 320)
_MPEG2_KILOBITS = (8, 16, 24, 32, 40, 48, 56, 64, 80, 96, 112, 128, 144, 160)


def identify(path: Path) -> Container | None:
    """The container that the file starts like; None for any other file, or none at all."""
    if not path.is_file():
        return None
    with path.open("rb") as file:
        head = file.read(8192)
    for signature, container in _SIGNATURES.items():
        if re.match(signature, head, re.DOTALL):
            return container
    if sdriq.has_header(head):
        return Container("SDRangel", "sdriq")
    return Container("MP3", "mp3") if _has_mp3_frames(head) else None


def _has_mp3_frames(head: bytes) -> bool:
    """An MP3 without tags has no signature, but each frame's header leads to the next."""
    at = 0
    for _ in range(3):
        if not re.match(rb"\xff[\xe2\xe3\xf2\xf3\xfa\xfb][\x10-\xef]", head[at : at + 3]):
            return False
        version, bitrate, rate = head[at + 1] >> 3 & 3, head[at + 2] >> 4, head[at + 2] >> 2 & 3
        if rate == 3:
            return False
        hertz = (44100, 48000, 32000)[rate] >> {3: 0, 2: 1, 0: 2}[version]
        kilobits = (_MPEG1_KILOBITS if version == 3 else _MPEG2_KILOBITS)[bitrate - 1]
        at += (144_000 if version == 3 else 72_000) * kilobits // hertz + (head[at + 2] >> 1 & 1)
    return True

"""Audio files through libsndfile: FLAC, AIFF, CAF, Ogg, MP3 and the rest of its formats.

With `iq`, each pair of channels is I and Q.
"""

from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from fractions import Fraction
from pathlib import Path

import numpy as np
import soundfile

from litesrc.software.base.errors import InputError
from litesrc.software.base.files import atomic_path
from litesrc.software.base.units import format_rate
from litesrc.software.recordings.recording import Destination, Recording, Request, Write
from litesrc.software.recordings.scaling import to_words

NAMES = (
    *("flac", "aiff", "au", "caf", "w64", "ogg", "opus", "mp3", "nist", "voc", "ircam"),
    *("mat4", "mat5", "avr", "htk", "mpc2k", "paf", "pvf", "sd2", "sds", "svx", "wve", "xi"),
)
_LOSSY = {"ogg": "VORBIS", "opus": "OPUS", "mp3": "MPEG_LAYER_III", "wve": "ALAW"}
_SUBTYPE_BITS = {"PCM_16": 16, "DPCM_16": 16, "PCM_24": 24, "PCM_32": 32}
# Their headers may only estimate the length, or leave it out.
_COUNTED = ("MP3", "OGG", "FLAC", "SDS", "PAF")
# libsndfile loses samples in the last packet of these, unless it is full and is read at once.
# So they are read whole, and written as a multiple of this many samples.
_PACKETS = {"SDS": 120, "PAF": 20}
_SDS_PACKETS = {"PCM_S8": 60, "PCM_16": 40}  # or else 30
_UNKNOWN_LENGTH = 2**63 - 1
_CHUNK = 4096  # libsndfile's Vorbis encoder overflows its stack on a long block
_VORBIS_RATE = 200_000  # the highest that its encoder sets up for


class _Stream(soundfile.SoundFile):
    """soundfile seeks after every read, which fails at the end of a file of unknown length."""

    def seekable(self) -> bool:
        return False


def read(path: Path, request: Request) -> Recording:
    def blocks(count: int) -> Iterator[np.ndarray]:
        try:
            with _Stream(path) as file:
                size = max(1, file.frames) if file.format in _PACKETS else count
                while len(block := file.read(size, always_2d=True)):
                    yield from np.split(block, range(count, len(block), count))
        except soundfile.LibsndfileError as error:
            raise InputError(f"{path} is damaged or cut short: {_cause(error)}") from None

    try:
        with _Stream(path) as file:
            kind, stated, lanes, rate = file.format, file.frames, file.channels, file.samplerate
            packet = _SDS_PACKETS.get(file.subtype, 30) if kind == "SDS" else 1
    except soundfile.LibsndfileError as error:
        raise InputError(f"{path} is not audio that libsndfile reads: {_cause(error)}") from None
    length = sum(map(len, blocks(_CHUNK))) if kind in _COUNTED else stated
    recording = Recording(path, request.layout_of(lanes), length, blocks, Fraction(rate))
    if length != stated != _UNKNOWN_LENGTH and kind != "MP3":
        recording.notes.append(
            f"{path} states {stated:,} samples but holds {length:,}: those were used"
        )
    if length % packet:
        recording.notes.append(
            f"the last {length % packet} sample(s) of {path} do not fill a packet, "
            "and libsndfile reads them as silence"
        )
    return recording


def _cause(error: soundfile.LibsndfileError) -> str:
    return " ".join(error.error_string.removeprefix("Error : ").split()).rstrip(".")


@contextmanager
def write(name: str, destination: Destination) -> Iterator[Write]:
    """With the fewest bits, from 16, that hold the output; or else the most that there are."""
    path, lanes, rate = destination.path, destination.layout.lanes, destination.whole_rate(name)
    kind = "OGG" if name == "opus" else name.upper()
    subtype = _subtype(name, destination)
    bits = _SUBTYPE_BITS.get(subtype)
    refusal = f"cannot write {path} as {name} with {lanes} channel(s) at {format_rate(rate)}"
    if subtype == "VORBIS" and rate > _VORBIS_RATE:
        raise InputError(f"{refusal}: its limit is {format_rate(_VORBIS_RATE)}; use wav or sigmf")

    def write_block(block: np.ndarray) -> None:
        if bits:
            block = (to_words(block, bits)[0] << 32 - bits).astype(np.int32)
        for start in range(0, len(block), _CHUNK):
            file.write(np.clip(block[start : start + _CHUNK], *limits))

    limits = (-(2**31), 2**31 - 1) if bits else (-1.0, 1.0)
    with ExitStack() as stack:
        scratch = stack.enter_context(atomic_path(path))
        # Sound Designer II keeps its header in a resource fork: off macOS, a second file.
        fork = scratch.with_name(f"._{scratch.name}")
        stack.callback(fork.unlink, missing_ok=True)
        try:
            with soundfile.SoundFile(scratch, "w", rate, lanes, subtype, format=kind) as file:
                yield write_block
                write_block(np.zeros((-destination.length % _PACKETS.get(kind, 1), lanes)))
            written = soundfile.info(scratch)
        except soundfile.LibsndfileError as error:
            unfit = error.error_string.startswith("Format not recognised")
            cause = "the format cannot hold that" if unfit else _cause(error)
            raise InputError(f"{refusal}: {cause}; use wav or sigmf") from None
        if abs(written.samplerate - rate) > rate / 100:
            raise InputError(
                f"{refusal}: it would state {format_rate(written.samplerate)}; use wav or sigmf"
            )
        if written.samplerate != rate:
            destination.notes.append(f"{path} states {written.samplerate} S/s, its nearest rate")
        if written.frames > destination.length:
            destination.notes.append(f"{path} is padded to {written.frames:,} samples")
        if fork.exists():
            target = path.resolve()
            fork.replace(target.with_name(f"._{target.name}"))


def _subtype(name: str, destination: Destination) -> str:
    if name.upper() not in (*soundfile.available_formats(), "OPUS"):
        raise InputError(f"cannot write {destination.path}: this libsndfile has no {name}")
    if name in _LOSSY:
        destination.notes.append(f"{name} is lossy: {destination.path} is not the exact output")
        return _LOSSY[name]
    offered = [each for each in _SUBTYPE_BITS if soundfile.check_format(name.upper(), each)]
    subtype = next((s for s in offered if _SUBTYPE_BITS[s] >= destination.width), offered[-1])
    destination.note_rounding(name, _SUBTYPE_BITS[subtype])
    return subtype

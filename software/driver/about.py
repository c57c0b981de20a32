"""Reading the memory in which a converter describes itself and its mode."""

from collections.abc import Iterator
from contextlib import suppress
from itertools import islice
from typing import Any

from litesrc.software.base.errors import LinkError
from litesrc.software.base.progress import Advance, transfer
from litesrc.software.driver.link import Link
from litesrc.software.plan.descriptor import unpacked

_MOST_WORDS_A_BURST = 64  # a document ends where it will, so longer bursts would mostly be wasted


def read_document(link: Link, name: str, addresses: range) -> Any:
    """The compressed JSON at these `addresses` of the converter called `name`."""
    increment = link.constant(f"{name}_about_increment", 0)
    if increment and link.reads_fifos:
        # Gateware from before that bit, and a bus that reads too fast or with no strobe, give
        # words that fail the document's checksum.
        with suppress(ValueError):
            return unpacked(_in_bursts(link, name, addresses, increment))
    try:
        with transfer("Reading the converter's description", None) as advance:
            return unpacked(_word_by_word(link, name, addresses, advance))
    except ValueError as error:
        raise LinkError(
            f"the converter's description came damaged ({error}): try again, with no other "
            "program driving the board"
        ) from None


def _in_bursts(link: Link, name: str, addresses: range, increment: int) -> Iterator[int]:
    def words() -> Iterator[int]:
        link.write(f"{name}_about_address", increment | addresses.start)
        if link.read(f"{name}_about_address") == increment | addresses.start:
            while True:
                yield from link.read_fifo(f"{name}_about", _MOST_WORDS_A_BURST)

    return islice(words(), 0, addresses.stop - addresses.start, addresses.step)


def _word_by_word(link: Link, name: str, addresses: range, advance: Advance) -> Iterator[int]:
    for address in addresses:
        link.write(f"{name}_about_address", address)
        # Reading the address first gives `about` its 4 clocks, on the fastest bus too.
        taken, word = link.read_many([f"{name}_about_address", f"{name}_about"])
        if taken != address:
            raise LinkError(
                "about_address did not read back as written: the link loses writes, or "
                "another program is driving the board"
            )
        advance(1)
        yield word

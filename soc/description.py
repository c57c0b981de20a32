"""The gateware's account of itself: what it is built with, and which mode is loaded."""

from litex.gen import LiteXModule
from litex.soc.interconnect.csr import CSRConstant, CSRStatus, CSRStorage

from litesrc.cores.config.shadow import Settings
from litesrc.cores.dsp.memory import Ram
from litesrc.software.plan.descriptor import packed
from litesrc.software.plan.hardware import Hardware


def add_description(
    module: LiteXModule, hardware: Hardware, descriptor: list[int], settings: Settings
) -> None:
    """One memory holds the mode descriptor's two pages, interleaved, and then the description."""
    start, depth = 2 * hardware.descriptor_words, hardware.memory_words
    pages = [word for word in descriptor for _ in range(2)]
    content = [*pages, *[0] * (start - len(pages)), *packed(hardware.to_dict())]
    assert len(content) <= depth
    ram = Ram(32, depth, settings.technology, content=content, writable=not settings.fixed)
    module.submodules.description = ram
    if not settings.fixed:
        settings.writer(0, ram, hardware.descriptor_words, [32])

    module._signature = CSRStatus(
        32,
        reset=hardware.signature,
        name="signature",
        description="A hash of the hardware. It must equal the constant `built_signature`.",
    )
    module._built_signature = CSRConstant(hardware.signature, name="built_signature")
    module._about_start = CSRConstant(start, name="about_start")
    bits = (depth - 1).bit_length()
    module._about_increment = CSRConstant(1 << bits, name="about_increment")
    module._about_address = address = CSRStorage(
        bits + 1,
        write_from_dev=True,
        name="about_address",
        description="Word address for `about`. The hardware's description starts at the constant "
        "`about_start`, and word n of the mode descriptor is at 2n + `bank`. Add the constant "
        "`about_increment` for the address to advance after each read.",
    )
    module._about = word = CSRStatus(
        32,
        name="about",
        description="The word at `about_address`: zlib-compressed JSON. It lags a write by 4 "
        "clocks, so read the address back first.",
    )
    module.comb += [
        *ram.read(1, address.storage[:bits]),
        address.we.eq(word.we & address.storage[bits]),
        address.dat_w.eq(address.storage + 1),
    ]
    if settings.technology.slow_block_ram:
        # It is placed far from the bus: with the read multiplexer, it would set the clock.
        word.status.reset_less = True
        module.sync += word.status.eq(ram.read_data)
    else:
        module.comb += word.status.eq(ram.read_data)

"""The gateware's account of itself: what it is built with, and which mode is loaded."""

from litex.gen import LiteXModule
from litex.soc.interconnect.csr import CSRConstant, CSRStatus, CSRStorage

from litesrc.cores.config.shadow import Settings
from litesrc.cores.dsp.memory import Ram
from litesrc.cores.vendor.technology import Technology
from litesrc.software.plan.descriptor import packed
from litesrc.software.plan.hardware import Hardware


def add_description(
    module: LiteXModule,
    hardware: Hardware,
    label: list[int],
    settings: Settings,
    technology: Technology,
) -> None:
    """One memory holds the label's two banks, word by word in turn, and then the description."""
    start, depth = 2 * hardware.descriptor_words, hardware.memory_words
    labels = [word for word in label for _ in range(2)]
    content = [*labels, *[0] * (start - len(labels)), *packed(hardware.to_dict())]
    assert len(content) <= depth
    ram = Ram(32, depth, technology, content=content, writable=not settings.fixed)
    module.submodules.description = ram
    if not settings.fixed:
        settings.filler(ram, columns=1, capacity=hardware.descriptor_words)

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
        description="The description starts at the constant `about_start`. Word n of the "
        "loaded mode's label is at 2n + `bank`. Add the constant `about_increment`, and each "
        "read of `about` moves on to the next word.",
    )
    module._about = word = CSRStatus(
        32,
        name="about",
        description="The word at `about_address`: zlib-compressed JSON. It lags a write by 4 "
        "clocks, so read the address back first.",
    )
    module.comb += [
        ram.read_enable.eq(1),
        ram.read_address.eq(address.storage[:bits]),
        address.we.eq(word.we & address.storage[bits]),
        address.dat_w.eq(address.storage + 1),
    ]
    # A block RAM is placed far from the bus: with the read multiplexer, it would set the clock.
    word.status.reset_less = True
    module.sync += word.status.eq(ram.read_data)

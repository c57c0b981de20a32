"""A converter's DMA cores in a SoC: `<name>_reader` and `<name>_writer`."""

from typing import Any

from litesrc.cores.io.dma import DmaReader, DmaWriter
from litesrc.software.base.errors import InputError
from litesrc.software.spec.spec import Spec

CHANNELS = {"input": "reader", "output": "writer"}


def add_channel(soc: Any, name: str, converter: Any, side: str) -> DmaReader | DmaWriter:
    """With its bus master and its interrupt. The caller joins its streams."""
    channel: DmaReader | DmaWriter
    if side == "input":
        channel = DmaReader(converter.input_format)
    else:
        channel = DmaWriter(converter.output_format, converter.technology)
        channel.comb += channel.restart.eq(converter.halted["sys"])
    name = f"{name}_{CHANNELS[side]}"
    soc.add_module(name, channel)
    getattr(soc, "dma_bus", soc.bus).add_master(name, channel.bus)
    if soc.irq.enabled:
        soc.irq.add(name, use_loc_if_exists=True)
    return channel


def check_dma(soc: Any, spec: Spec, domains: dict[str, str], with_csr: bool) -> None:
    if not (with_csr and hasattr(soc, "bus")):
        raise InputError("with_dma needs with_csr, and a SoC that has a bus")
    if spec.tracking:
        raise InputError("with_dma has no clock to track: leave out tracking")
    if spec.is_parallel:
        raise InputError("with_dma moves less than a sample a clock, and this plan has several")
    if "sys" not in domains.values():
        raise InputError("with_dma needs input_domain or output_domain to be sys, as the bus is")


def add_dma(soc: Any, name: str, converter: Any, domains: dict[str, str]) -> None:
    """On each side that is in `sys`. The converter's `sink` and `source` become the outer ends."""
    if domains["input"] == "sys":
        reader = add_channel(soc, name, converter, "input")
        reader.comb += reader.source.connect(converter.sink)
        converter.sink = reader.sink
    if domains["output"] == "sys":
        writer = add_channel(soc, name, converter, "output")
        writer.comb += converter.source.connect(writer.sink)
        converter.source = writer.source

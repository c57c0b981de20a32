"""The choices of `--input` and `--output`: a class for each kind, and the two sides together."""

from litesrc.soc.ports.host import NET_CLOCK
from litesrc.soc.ports.pair import KINDS, MEMORIES, Ports, parse_port
from litesrc.soc.ports.port import Port

__all__ = ["KINDS", "MEMORIES", "NET_CLOCK", "Port", "Ports", "parse_port"]

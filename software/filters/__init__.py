"""Designing, quantizing and measuring single FIR filters: see docs/reference/filters.md."""

from litesrc.software.base.errors import MissedSpecWarning
from litesrc.software.filters.arithmetic import analyze_arithmetic, best_format
from litesrc.software.filters.design import design_filter, measure_filter
from litesrc.software.filters.filter import Filter
from litesrc.software.taps.reading import read_taps
from litesrc.software.taps.writing import write_taps

__all__ = [
    "Filter",
    "MissedSpecWarning",
    "analyze_arithmetic",
    "best_format",
    "design_filter",
    "measure_filter",
    "read_taps",
    "write_taps",
]

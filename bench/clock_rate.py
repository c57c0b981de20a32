"""A routed clock rate, as the manual's tables write it."""


def megahertz(fmax: float, fabric: float, estimated: bool) -> str:
    """`~175 (183)` if a cell's estimated limit sets `fmax`, with the fabric's figure beside it."""
    return f"~{fmax / 1e6:.0f} ({fabric / 1e6:.0f})" if estimated else f"{fmax / 1e6:.0f}"

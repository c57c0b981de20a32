"""Each family that has tools, and the module of its flow."""

from litesrc.targets.toolchain import ecp5, gowin, ice40

FLOWS = {"ecp5": ecp5, "ice40": ice40, "gowin": gowin}

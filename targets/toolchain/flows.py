"""Each family that has tools, and the module of its flow."""

from litesrc.software.base.errors import InputError
from litesrc.targets.toolchain import ecp5, gowin, ice40, xilinx7
from litesrc.targets.toolchain.flow import Device

FLOWS = {"ecp5": ecp5, "ice40": ice40, "gowin": gowin, "xilinx7": xilinx7}


def find_device(name: str) -> Device:
    devices: list[Device] = [device for family in FLOWS.values() for device in family.DEVICES]
    for device in devices:
        if device.name.upper() == name.upper():
            return device
    choices = ", ".join(sorted(device.name for device in devices))
    raise InputError(f"unknown device {name!r}; the choices are {choices}")

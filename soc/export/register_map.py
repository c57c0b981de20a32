"""A converter's registers as LiteX's CSV, as JSON and as a C header. Addresses are in bytes."""

import json
from collections.abc import Mapping, Sequence
from typing import Any

from litex.soc.interconnect.csr import CSRStatus


class RegisterMap:
    def __init__(self, name: str, csrs: Sequence[Any], constants: Mapping[str, int]) -> None:
        self._name, self.constants = name, dict(constants)
        self.registers = {csr.name: _described(csr, 4 * at) for at, csr in enumerate(csrs)}

    def csv(self) -> str:
        """LiteX's tools read this, with the registers at address zero."""
        name = self._name.lower()
        rows = [
            f"csr_base,{name},0x00000000,,",
            *(
                f"csr_register,{name}_{key},{each['address']:#010x},1,{each['access']}"
                for key, each in self.registers.items()
            ),
            "constant,config_csr_data_width,32,,",
            "constant,config_bus_address_width,32,,",
            *(f"constant,{name}_{key},{value},," for key, value in self.constants.items()),
        ]
        return "".join(f"{row}\n" for row in rows)

    def json(self) -> str:
        whole = {"name": self._name, "registers": self.registers, "constants": self.constants}
        return json.dumps(whole, indent=2) + "\n"

    def header(self) -> str:
        prefix = self._name.upper()
        lines = [f"#ifndef {prefix}_REGISTERS_H", f"#define {prefix}_REGISTERS_H", ""]
        lines += [f"#define {prefix}_{k.upper()} {v:#x}u" for k, v in self.constants.items()]
        for key, each in self.registers.items():
            macro = f"#define {prefix}_{key.upper()}"
            lines += ["", *_comment(each), f"{macro}_OFFSET {each['address']:#05x}u"]
            for label, field in each["fields"].items():
                mask = (1 << field["width"]) - 1 << field["offset"]
                lines += [
                    *_comment(field),
                    f"{macro}_{label.upper()}_SHIFT {field['offset']}",
                    f"{macro}_{label.upper()}_MASK {mask:#x}u",
                ]
        return "\n".join([*lines, "", "#endif", ""])


def _described(csr: Any, address: int) -> dict[str, Any]:
    fields = csr.fields.fields if hasattr(csr, "fields") else []
    return {
        "address": address,
        "width": csr.size,
        "access": "ro" if isinstance(csr, CSRStatus) and csr.read_only else "rw",
        "description": csr.description or "",
        "fields": {
            field.name: {
                "offset": field.offset,
                "width": field.size,
                "description": field.description or "",
            }
            for field in fields
        },
    }


def _comment(item: Mapping[str, Any]) -> list[str]:
    return [f"/* {item['description']} */"] if item["description"] else []

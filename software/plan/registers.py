"""What the gateware and its drivers agree on, and a mode as the writes that load it."""

from dataclasses import dataclass
from enum import IntFlag

import numpy as np

from litesrc.software.plan.descriptor import descriptor_of
from litesrc.software.plan.plan import Plan

VERSION = 1
MAGIC = 0x5C00  # with the version, the top half of `status`: a dead link cannot read as that
WINDOW = 16  # registers, `data0` on, that all take the table's next word
DESCRIPTOR_TABLE = 0
WORD = 0xFFFFFFFF


class Control(IntFlag):
    CLEAR = 1
    COMMIT = 2
    DISCARD = 4


class Status(IntFlag):
    PENDING = 1
    REJECTED = 2
    CLIPPED = 4
    OVERFLOW = 8
    UNDERFLOW = 16
    SETTLED = 32
    BANK = 64


class Tracking(IntFlag):
    LOCKED = 1
    LISTENING = 2
    IN_SPEC = 4


def first_table(stage: int) -> int:
    return 2 + 2 * stage


@dataclass(frozen=True)
class Image:
    """`numbers` go first, each to its own register. Then each of `tables`, by its number."""

    numbers: dict[str, int]
    tables: dict[int, list[int]]

    @staticmethod
    def of(plan: Plan) -> "Image":
        chain = plan.chain
        numbers = {"chain_period": chain.period // chain.beats.input} if chain.gated else {}
        numbers["chain_settling"] = chain.settling // chain.beats.output
        tables = {DESCRIPTOR_TABLE: descriptor_of(chain.spec, chain.delay)}
        for index, stage in enumerate(plan.stages):
            if stage.fixed and not plan.spec.fixed:
                continue
            values, registers = stage.numbers(), stage.registers
            if stage.pll:
                values, registers = values | chain.dividers, registers | stage.pll.dividers
            for name, register in registers.items():
                if register.in_mode:
                    numbers[f"{register.group or f'stage{index}'}_{name}"] = values[name]
            for table, words in enumerate(stage.tables(), start=first_table(index)):
                tables[table] = (words.astype(np.int64) & WORD).tolist()
        return Image(numbers, tables)

    @property
    def checksum(self) -> int:
        """Of the tables, as the gateware works it out."""
        total = 0
        for table, words in self.tables.items():
            for word in words:
                total = ((total << 5 | total >> 27) + (word ^ table << 24) + 1) & WORD
        return total

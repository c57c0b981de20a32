"""The arguments that the subcommands share."""

import argparse
import re
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any, NoReturn

from litesrc.cli.console import note
from litesrc.cli.help import Topic, formatted, keys_by_subject, listing
from litesrc.software.base.documents import parse_yaml, read_text
from litesrc.software.base.errors import InputError
from litesrc.software.base.files import check_writable, same_file
from litesrc.software.base.units import format_rate
from litesrc.software.base.values import suggest
from litesrc.software.plan.plan import Plan, is_plan, is_plan_file, parse_plan
from litesrc.software.planner.fit import fit
from litesrc.software.planner.planner import design_plan
from litesrc.software.recordings import formats
from litesrc.software.recordings.recording import Layout, Recording, Request
from litesrc.software.spec.bands import fraction_reading
from litesrc.software.spec.keys import KEYS, TUNABLE_KEYS, read_keys
from litesrc.software.spec.spec import Spec, for_family, parse_spec
from litesrc.software.taps.checks import TapsNote

RECORDING_FLAGS = ("format", "column", "clock")
# Where a command plays a recording, --gain scales that.
_LONG_NAMES = {"gain": "passband_gain"}


class Parser(argparse.ArgumentParser):
    """One command's arguments. Its first may be an action: each of `topics` has its own help."""

    def __init__(self, program: str, summary: str) -> None:
        super().__init__(
            program, description=f"{summary[0].upper()}{summary[1:]}.", allow_abbrev=False
        )
        self._summary = summary
        self.topics: dict[str, Topic] = {}
        self._topic: str | None = None
        self._key_groups: list[argparse._ArgumentGroup] = []
        self.add_argument("--json", action="store_true", help="print one JSON object instead")
        # argparse would take -1.5M for a flag.
        self._negative_number_matcher = re.compile(r"-\.?\d")

    def error(self, message: str) -> NoReturn:
        raise InputError(f"{message} (see {self.prog} --help)")

    def format_help(self) -> str:
        groups = sorted(self._action_groups, key=lambda group: group in self._key_groups)
        positionals = self._get_positional_actions()
        owned = {flag for topic in self.topics.values() for flag in topic.flags}
        owned |= {each.dest for group in self._key_groups for each in group._group_actions}
        if self._topic:
            form, summary, flags, keys = self.topics[self._topic]
            owned -= {*flags, *(_LONG_NAMES.get(name, name) for name in keys)}
            hidden = [each for each in self._actions if each.dest in owned]
            program = f"{self.prog} {self._topic}"
            return formatted(
                program, f"{program} {form}".rstrip(), summary, groups, hidden + positionals
            )
        if self.topics:
            hidden = [each for each in self._actions if each.dest in owned] + positionals
            page = formatted(self.prog, self._form("ACTION ..."), self._summary, groups, hidden)
            actions = listing("actions", {name: each.summary for name, each in self.topics.items()})
            return f"{page}\n{actions}\n{self.prog} ACTION --help has the flags of each.\n"
        names = (
            f"[{a.metavar}]" if a.nargs == "?" else f"{a.metavar or a.dest}" for a in positionals
        )
        return formatted(self.prog, self._form(*names), self._summary, groups)

    def _form(self, *operands: str) -> str:
        return " ".join([self.prog, *operands, "[flags]"])

    def add_key_group(self, title: str, description: str | None = None) -> argparse._ArgumentGroup:
        """For flags that a file can set too. They are listed below the command's own."""
        self._key_groups.append(self.add_argument_group(title, description))
        return self._key_groups[-1]

    def read(self, arguments: list[str]) -> argparse.Namespace:
        before = arguments[: (*arguments, "--").index("--")]
        if {"-h", "--help"} & {*before}:
            self._topic = next((word for word in before if word in self.topics), None)
            self.print_help()
            self.exit()
        # First, because the value of a misspelt flag would be taken for a file.
        flags = [flag for flag in self._option_string_actions if flag.startswith("--")]
        for argument in before:
            flag = argument.partition("=")[0]
            if flag.startswith("--") and flag not in flags:
                raise InputError(f"unknown flag {flag}; {suggest(flag, flags)}")
        return self.parse_intermixed_args(arguments)

    def add_plan(self, placeholder: str = "PLAN") -> None:
        self.add_argument(
            "plan",
            nargs="?",
            type=Path,
            metavar=placeholder,
            help="a spec (YAML) or a plan (JSON); may be left out if the flags give the spec",
        )
        self.add_spec_flags("Flags override the file. Defaults in brackets.")

    def flags_for(self, name: str) -> list[str]:
        """Those of a key that the command has not taken for something else."""
        flags = map(flag_for, dict.fromkeys((name, _LONG_NAMES.get(name, name))))
        return [flag for flag in flags if flag not in self._option_string_actions]

    def add_spec_flags(self, description: str) -> None:
        own = [name for name in KEYS if not self.flags_for(name)]
        self.set_defaults(own_flags=own)  # A command's own flag keeps its meaning.
        for index, (subject, names) in enumerate(keys_by_subject().items()):
            add = self.add_key_group(
                f"spec, {subject}", None if index else description
            ).add_argument
            for name, key in ((name, KEYS[name]) for name in names if name not in own):
                if key.placeholder:
                    flags, dest = self.flags_for(name), _LONG_NAMES.get(name, name)
                    add(*flags, dest=dest, metavar=key.placeholder, help=key.help)
                else:
                    add(flag_for(name), action=argparse.BooleanOptionalAction, help=key.help)


def spec_flag_for(name: str) -> str:
    """The flag that sets this key on every command."""
    return flag_for(_LONG_NAMES.get(name, name))


def flag_for(name: str) -> str:
    return "--" + name.replace("_", "-")


def add_cpu_type(parser: Parser) -> None:
    parser.add_argument(
        "--cpu-type",
        choices=("vexriscv",),
        help="add a soft CPU, with firmware that switches modes",
    )


def add_recording_flags(parser: Parser) -> None:
    """Those of RECORDING_FLAGS, which say how a file of samples is read. Each is None if unset."""
    add = parser.add_argument_group("recording").add_argument
    add("--format", help=f"of a file whose suffix does not tell: {', '.join(formats.FORMATS)}")
    add("--column", metavar="NAMES", help="a CSV file's channels: names, or numbers from 1 (all)")
    add("--clock", metavar="NAME[:falling]", help="sample a CSV file on this column's edges")


def open_input(
    arguments: argparse.Namespace,
    path: Path,
    name: str,
    spec: Spec,
    layout: Layout | None = None,
    width: int | None = None,
) -> Recording:
    """The recording in the format `name`, as the recording flags say, if it agrees with `spec`.

    `layout` and `width` are for an input that does not have the spec's own.
    """
    layout, width = layout or Layout(*spec.input_side), width or spec.data_width
    request = Request(layout, spec.input_rate, width, *_choice_of_columns(arguments))
    return formats.checked(formats.read_recording(path, name, request), layout, spec.input_rate)


def complete_spec(arguments: argparse.Namespace, path: Path, name: str) -> Recording | None:
    """If the spec has no input_rate, read the recording and set the missing flags from it."""
    given = _written_keys(arguments)
    if not given or "input_rate" in given or is_plan_file(arguments.plan):
        return None
    names = ("channels", "iq", "real_input", "data_width")
    keys = read_keys({key: given.get(key) for key in names})
    layout = Layout(keys.get("channels", 1), keys.get("iq", False) and not keys.get("real_input"))
    request = Request(layout, None, keys.get("data_width", 16), *_choice_of_columns(arguments))
    recording = formats.read_recording(path, name, request)
    if recording.rate is None:
        raise InputError(f"input_rate is required, as {path} states no rate: give --input-rate")
    found = {"input_rate": recording.rate, "channels": recording.layout.channels}
    found |= {"iq": True} if recording.layout.iq else {}
    found |= {"data_width": 1} if recording.one_bit else {}
    vars(arguments).update({key: value for key, value in found.items() if key not in keys})
    if recording.rate_tolerance:
        recording.notes.append(f"the rate of {path} was found to be {format_rate(recording.rate)}")
    return recording


def at_own_rate(
    arguments: argparse.Namespace, opened: Recording | None, name: str, plan: Plan
) -> tuple[Recording, Plan]:
    """For a plan that finds its input's rate: the recording, and the plan at that one's rate.

    A recording that states none has that of the flag, or else the plan's.
    """
    spec = plan.spec
    request = Request(
        Layout(*spec.input_side), None, spec.data_width, *_choice_of_columns(arguments)
    )
    recording = opened or formats.read_recording(arguments.input, name, request)
    flags = read_keys(spec_flags(arguments))
    rate = flags.get("input_rate") or recording.rate or spec.input_rate
    try:
        return recording, plan.at_input_rate(rate)
    except InputError as error:
        raise InputError(f"{recording.path}: {error}") from None


def _choice_of_columns(arguments: argparse.Namespace) -> tuple[tuple[str, ...], str | None]:
    return tuple(arguments.column.split(",")) if arguments.column else (), arguments.clock


def _written_keys(arguments: argparse.Namespace) -> dict[str, Any]:
    """The keys of the flags and of a spec file, as they were typed."""
    if arguments.plan is None or is_plan(text := read_text(arguments.plan)):
        return spec_flags(arguments)
    keys = parse_yaml(text, arguments.plan)
    return (keys if isinstance(keys, dict) else {}) | spec_flags(arguments)


@contextmanager
def _noting_taps() -> Iterator[None]:
    """Print what reading files of taps has to remark, once the block has succeeded."""
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", TapsNote)
        yield
    for message in dict.fromkeys(str(w.message) for w in caught if w.category is TapsNote):
        note(message)
    for other in (each for each in caught if each.category is not TapsNote):
        warnings.warn_explicit(other.message, other.category, other.filename, other.lineno)


def port_number(text: str) -> int:
    if not text.isdecimal() or int(text) > 65535:
        raise argparse.ArgumentTypeError(f"{text!r} is not a port, from 0 to 65535")
    return int(text)


def spec_flags(arguments: argparse.Namespace) -> dict[str, Any]:
    values = {name: getattr(arguments, _LONG_NAMES.get(name, name), None) for name in KEYS}
    own = getattr(arguments, "own_flags", ())
    return {name: value for name, value in values.items() if value is not None and name not in own}


@_noting_taps()
def get_plan(arguments: argparse.Namespace, family: str | None = None) -> Plan:
    """A stored plan as it is, unless flags change its spec; anything else is designed now.

    `family` is for a spec that names none. A stored plan has been designed for its own.
    """
    flags = spec_flags(arguments)
    if arguments.plan is None:
        if not flags:
            raise InputError("give a spec or plan file, or --input-rate and --output-rate")
        return _designed(for_family(Spec(**flags), family), arguments)
    text = read_text(arguments.plan)
    if not is_plan(text):
        return _designed(for_family(parse_spec(text, arguments.plan, flags), family), arguments)
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", UserWarning)
        plan = parse_plan(text, arguments.plan)
    for warning in caught:
        note(f"{arguments.plan}: {warning.message}")
    spec = plan.spec.replace(**flags)
    return plan if spec == plan.spec else _designed(spec, arguments)


def _designed(spec: Spec, arguments: argparse.Namespace) -> Plan:
    remark = fraction_reading(spec)
    if remark and "hz" in str(_written_keys(arguments).get("passband", "hz")).lower():
        remark = None
    try:
        plan, given = design_plan(spec), spec.to_dict()
    except InputError as error:
        if remark:
            raise InputError(f"{error} ({remark})") from None
        raise
    if remark:
        note(remark)
    if added := {k: v for k, v in plan.spec.to_dict().items() if k not in given}:
        keys = ", ".join(f"{name}: {value}" for name, value in added.items())
        own = "taps" if any(stage.coefficients for stage in spec.stages or ()) else "stages"
        note(f"your {own} do not reach the defaults, so the plan's spec has {keys}")
    return plan


def get_gateware_and_mode(arguments: argparse.Namespace) -> tuple[Plan, Plan, bool]:
    """Flags retune a stored plan's gateware, as `litesrc ctl retune` would, where they can.

    The last result says whether they could not, so that its spec was planned afresh.
    """
    flags = spec_flags(arguments)
    stored = Plan.load(arguments.plan) if is_plan_file(arguments.plan) else None
    if stored and flags.keys() <= set(TUNABLE_KEYS):
        mode = chosen_mode(stored, arguments.mode)
        if stored.spec.tracked_range:  # It needs no telling.
            flags.pop("input_rate", None)
        if not flags or mode.spec.changed(flags) == mode.spec.changed({}):
            return stored, mode, False
        try:
            return stored, fit(mode.spec.changed(flags), stored.hardware), False
        except InputError as error:
            built = get_plan(arguments)
            note(f"this was planned afresh, as it does not fit the plan's gateware: {error}")
    else:
        built = get_plan(arguments)
    return built, chosen_mode(built, arguments.mode), bool(stored and built.spec != stored.spec)


def chosen_mode(plan: Plan, number: int | None) -> Plan:
    if not 0 <= (number or 0) < len(plan.modes):
        raise InputError(f"there is no mode {number}: this plan's are 0 to {len(plan.modes) - 1}")
    return plan.modes[number or 0]


def check_outputs(outputs: list[Path | None], inputs: list[Path | None]) -> None:
    """Before any work: each can be written, and would replace no input and no other output."""
    taken = [(path, "read") for path in inputs if path is not None]
    for path in filter(None, outputs):
        check_writable(path)
        for other, use in taken:
            if same_file(path, other):
                raise InputError(f"{path} would overwrite {other}, which is also {use}")
        taken.append((path, "written"))

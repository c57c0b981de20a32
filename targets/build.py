"""From a plan to a routed core, or to a board's bitstream."""

import shutil
from collections.abc import Callable
from contextlib import ExitStack
from dataclasses import dataclass, field, replace
from fractions import Fraction
from ipaddress import IPv4Address
from pathlib import Path
from typing import Any

from litesrc.soc.board_soc import BoardSoC, quiet_litex
from litesrc.soc.converter import core_cost
from litesrc.soc.ports import MEMORIES, Ports
from litesrc.soc.standalone import TOP, standalone
from litesrc.software.base.errors import CheckError, InputError, ToolError
from litesrc.software.base.files import atomic_path
from litesrc.software.base.units import format_frequency, format_rate
from litesrc.software.parameters.common.cost import Cost
from litesrc.software.plan.plan import Plan
from litesrc.software.planner.planner import design_plan
from litesrc.software.spec.budgets import part_of
from litesrc.targets.board import Board
from litesrc.targets.catalog import find_board
from litesrc.targets.netlist import Verified, verify_netlist
from litesrc.targets.toolchain import flow, tools
from litesrc.targets.toolchain.clock_limits import ClockLimit
from litesrc.targets.toolchain.firmware import add_firmware, find_compiler
from litesrc.targets.toolchain.flow import Clocks, Device, Progress, Routed
from litesrc.targets.toolchain.flows import FLOWS, find_device

_WORK_FOLDER = "gateware"
_OURS = ".litesrc"
_SECOND_TRY = 0.85  # of the clock that the first reached: another plan routes otherwise
_CONVERTERS_SHARE = 2 / 3  # of the LUTs of an FPGA that a first plan overfilled
_NOT_ROUTED = "nothing: these are Yosys' cells, and only the vendor's tools can tell a clock rate"
_CSR_CLOCK = 48e6  # of a dual-clock core, whose plan says nothing of the bus


@dataclass(frozen=True)
class Build:
    device: str
    routed: Routed
    folder: Path  # with the sources, `netlist.json` and the tools' logs
    bitstream: Path | None = None
    csr_csv: Path | None = None
    verified: Verified | None = None
    wiring: dict[str, str] = field(default_factory=dict)  # each signal's place on the board
    rates: dict[str, Fraction] = field(
        default_factory=dict
    )  # by side, as the board's clock runs it

    def lines(self) -> dict[str, object]:
        """For people to read. One that is None is left out."""
        return {
            "Device": self.device,
            "Routed": None if self.routed.is_routed else _NOT_ROUTED,
            **{f"Clock {clock}": self._speed(clock) for clock in self.routed.fmax},
            "Used": "{luts:,} LUTs, {ffs:,} flip-flops, {multipliers} multiplier(s), "
            "{block_rams} block RAM(s)".format(**self.routed.used),
            "Rates": " -> ".join(map(format_rate, self.rates.values())) or None,
            **{f"Pin {signal}": place for signal, place in self.wiring.items()},
            **self._proof(),
            "Bitstream": self.bitstream,
            "Registers": self.csr_csv,
            "Logs": self.folder,
        }

    def check_timing(self) -> None:
        """Raises CheckError if a clock is above the fabric's figure or a cell's published limit."""
        for clock in self.routed.required:
            if limit := self.routed.exceeded(clock, published=True):
                raise CheckError(
                    f"timing is not met: {self._above(clock, limit)}; lower that clock"
                )
            if not self.routed.meets(clock):
                raise CheckError(
                    f"timing is not met: {clock} reaches {self._speed(clock)}; "
                    "lower clk_freq, or try another --seed"
                )

    def warnings(self) -> list[str]:
        """One for each clock that meets timing, but is above a cell's estimated limit."""
        return [
            f"{self._above(clock, limit)}, so it may not work on a device: lower that clock, or "
            "check the design with the vendor's timing analysis"
            for clock in self.routed.required
            if self.routed.meets(clock) and (limit := self.routed.exceeded(clock, published=False))
        ]

    def _above(self, clock: str, limit: ClockLimit) -> str:
        needed = format_frequency(self.routed.required[clock])
        return f"{clock} needs {needed}, above {limit} of {format_frequency(limit.hertz)}"

    def _proof(self) -> dict[str, str]:
        if not (verified := self.verified):
            return {}
        return {
            "Netlist": f"{verified.cells:,} cells gave {verified.samples:,} samples, "
            "all equal to the model's",
            "Not simulated": "; ".join(verified.not_simulated),
        }

    def _speed(self, clock: str) -> str:
        routed = self.routed
        needed = format_frequency(routed.required[clock])
        speed = f"{routed.fmax[clock] / 1e6:.1f} MHz (needed: {needed})"
        if limit := routed.limited_by(clock):
            speed += f", {limit}; the fabric reaches {routed.fabric_fmax[clock] / 1e6:.1f} MHz"
        return speed


def build_core(
    plan: Plan,
    output_dir: Path,
    *,
    device: str | None = None,
    dual_clock: bool = False,
    seed: int = 1,
    verify: bool = False,
    progress: Progress = lambda _: None,
    sources: dict[str, str] | None = None,
) -> Build:
    """Place and route the converter alone, with its CSRs unless the plan is fixed.

    `sources` are Verilog of the same plan to route in its place.
    """
    spec = plan.spec
    cost = core_cost(plan, dual_clock)
    device = device or (spec.device and part_of(spec.device).name)
    chip = find_device(device) if device else _least_device(spec.family, cost)
    _check(plan, chip, cost, verify)
    sources = sources or standalone(plan, dual_clock=dual_clock, with_csr=not spec.fixed).files
    clocks = {"sys": float(spec.clk_freq)}
    if dual_clock:
        clocks = {
            "input": float(spec.input_rate / plan.chain.beats.input),
            "output": float(spec.output_rate / plan.chain.beats.output),
        }
        clocks |= {} if spec.fixed else {"sys": _CSR_CLOCK}

    folder = _fresh_folder(output_dir)
    for name, text in sources.items():
        (folder / name).write_text(text)
    routed = _route(plan, folder, chip, FLOWS[chip.family].route_core, clocks, seed, progress)
    verified = verify_netlist(plan, folder, progress) if verify else None
    return Build(chip.name, routed, folder, verified=verified)


def build_board(
    plan: Plan,
    board: str | Board,
    output_dir: Path,
    *,
    cpu_type: str | None = None,
    device: str | None = None,
    ports: Ports = MEMORIES,
    ip_address: IPv4Address | None = None,
    analyzer: bool = False,
    seed: int = 1,
    verify: bool = False,
    progress: Progress = lambda _: None,
) -> Build:
    """The bitstream and its register maps are written, together, only if all checks pass."""
    board = find_board(board) if isinstance(board, str) else board
    chip = board.chip(device or (plan.spec.device if plan.spec.device in board.devices else None))
    _check(plan, chip, plan.cost, verify)
    if cpu_type:
        find_compiler()
    with quiet_litex():
        soc, clocks = board.make_soc(
            plan, chip, ports, cpu_type=cpu_type, ip_address=ip_address, analyzer=analyzer
        )
        folder = _fresh_folder(output_dir)
        maps = _generate(soc, folder)
    routed = _route(plan, folder, chip, board.flow.route_board, clocks, seed, progress)
    build = Build(chip.name, routed, folder, wiring=board.wiring(ports, plan.spec), rates=soc.rates)
    if not routed.timing_met:
        return build
    if verify:
        build = replace(build, verified=verify_netlist(plan, folder, progress))

    progress("Packing the bitstream")
    board.flow.pack(folder, chip)
    bitstream = output_dir / board.bitstream
    moves = {board.flow.BITSTREAM: bitstream, **{name: output_dir / name for name in maps}}
    with ExitStack() as stack:
        for name, path in moves.items():
            shutil.move(folder / name, stack.enter_context(atomic_path(path)))
    return replace(build, bitstream=bitstream, csr_csv=output_dir / "csr.csv")


def build_or_replan(
    plan: Plan, board: Board, output_dir: Path, announce: Progress | None, **options: Any
) -> Build:
    """As `build_board`. If a new plan can be `announce`d, it may be made to suit the board.

    An FPGA with no multipliers then gets shifts and adds, and a full one fewer LUTs. A missed
    default clock is lowered, and a port that the PLL clocks gives the plan its real rate.
    """

    def built(plan: Plan) -> Build:
        if not announce:
            return build_board(plan, board, output_dir, **options)
        plan = at_made_rates(plan, board, options.get("ports", MEMORIES), announce)
        try:
            return build_board(plan, board, output_dir, **options)
        except flow.TooLarge:
            if not (smaller := with_fewer_luts(plan, board.chip(options.get("device")))):
                raise
        announce(f"the FPGA was full, so this was planned for max_luts: {smaller.spec.max_luts}")
        return build_board(smaller, board, output_dir, **options)

    chip, spec = board.chip(), plan.spec
    if announce and plan.cost.multipliers and not chip.multipliers and spec.family == chip.family:
        announce(f"the {chip.name} has no multipliers, so this was planned for device: {chip.name}")
        plan = design_plan(spec.replace(device=chip.name))
    build = built(plan)
    if announce and (slower := at_reachable_clock(plan, build)):
        clock = format_frequency(slower.spec.clk_freq)
        announce(f"the default clock was missed, so this was planned again with clk_freq: {clock}")
        return built(slower)
    return build


def with_fewer_luts(plan: Plan, chip: Device) -> Plan | None:
    """The planner spares multipliers first, and knows nothing of the SoC around the converter."""
    most = int(chip.luts * _CONVERTERS_SHARE)
    if plan.spec.max_luts is not None or plan.cost.luts <= most:
        return None
    try:
        smaller = design_plan(plan.spec.replace(max_luts=most))
    except InputError:
        return None
    return smaller if chip.holds(smaller.cost) else None


def at_made_rates(plan: Plan, board: Board, ports: Ports, announce: Progress) -> Plan:
    """The plan, for the rates that its ports have on that board."""
    if not any(port.steps(plan.spec) for port in ports.both):
        return plan
    clock = board.sys_clock(plan, ports)
    if not ports.rate_error(plan.spec, clock):
        return plan
    spec = ports.retimed(plan.spec, clock)
    announce(
        f"the PLL makes {format_frequency(clock)}, so this was planned for "
        f"{format_rate(spec.input_rate)} -> {format_rate(spec.output_rate)}"
    )
    return design_plan(spec)


def at_reachable_clock(plan: Plan, missed: Build) -> Plan | None:
    """After a miss of timing at the default clock: the same spec, planned for a slower one."""
    fmax, spec = missed.routed.fmax["sys"], plan.spec
    if "clk_freq" in spec.to_dict() or missed.routed.meets("sys"):
        return None
    try:
        slower = spec.replace(clk_freq=int(_SECOND_TRY * fmax / 1e6) * 1_000_000)
        # More samples a clock would be other streams than the user asked for.
        return design_plan(slower) if slower.samples_per_clock == spec.samples_per_clock else None
    except InputError:
        return None


def _generate(soc: BoardSoC, folder: Path) -> list[str]:
    """Writes the sources, and returns the names of the register maps."""
    if soc.cpu_type:
        add_firmware(soc, folder / "firmware")
    # LiteX's Builder would want the sources of its BIOS, which is not used.
    soc.finalize()
    (folder / "csr.csv").write_text(soc.csr_csv())
    names = soc.build(build_dir=str(folder), build_name=TOP, run=False)
    for path in (Path(source) for source, *_ in soc.platform.sources):
        if not (folder / path.name).exists():
            shutil.copyfile(path, folder / path.name)
    if not hasattr(soc, "analyzer"):
        return ["csr.csv"]
    soc.analyzer.export_csv(names, str(folder / "analyzer.csv"))
    return ["csr.csv", "analyzer.csv"]


def check_seed(seed: int) -> None:
    if not 0 < seed < 2**31:
        raise InputError(f"--seed must be from 1 to {2**31 - 1}")


def find_loader(board: Board) -> list[str]:
    """The command that loads a bitstream, less the file's name."""
    for name, *arguments in board.loaders:
        if program := shutil.which(name):
            return list(board.programmer) or [program, *arguments]
    if not (names := [name for name, *_ in board.loaders]):
        raise ToolError(
            f"the platform of the {board.name} has no programmer ready: leave out --load, and "
            "load the bitstream with the board's own tool"
        )
    raise ToolError(
        f"--load needs {' or '.join(names)}; install it with the system's package manager"
        + " (apt install openfpgaloader)" * ("openFPGALoader" in names)
    )


def load(loader: list[str], bitstream: Path) -> None:
    tools.run([*loader, bitstream.resolve()], bitstream.parent, name="the loader")


def _least_device(family: str, cost: Cost) -> Device:
    if family not in FLOWS:
        raise InputError(
            f"build has no tools for the family {family}: plan for one of "
            f"{', '.join(FLOWS)}, or use add_converter in a SoC of your own"
        )
    devices: list[Device] = FLOWS[family].DEVICES
    largest = max(devices, key=lambda device: (device.multipliers, device.luts))
    return next((device for device in devices if device.holds(cost)), largest)


def _check(plan: Plan, chip: Device, cost: Cost, verify: bool) -> None:
    if plan.spec.family != chip.family:
        raise InputError(
            f"this plan is for the family {plan.spec.family}, and the {chip.name} is of "
            f"{chip.family}: add --family {chip.family} to plan again"
        )
    chip.check_holds(cost)
    flow.check_tools(FLOWS[chip.family].TOOLS, chip.family)
    if verify:
        tools.find_compiler()


def _fresh_folder(output_dir: Path) -> Path:
    """Only a folder that an earlier build made is emptied."""
    folder = output_dir / _WORK_FOLDER
    try:
        if (folder / _OURS).exists():
            shutil.rmtree(folder)
        elif folder.is_dir() and any(folder.iterdir()):
            raise InputError(f"{folder} holds files of something else: choose another --output-dir")
        folder.mkdir(parents=True, exist_ok=True)
        (folder / _OURS).touch()
    except OSError as error:
        raise InputError(f"cannot write to {output_dir}: {error.strerror}") from None
    return folder


def _route(
    plan: Plan,
    folder: Path,
    chip: Device,
    route: Callable[[Path, Device, Clocks, int], Routed],
    clocks: Clocks,
    seed: int,
    progress: Progress,
) -> Routed:
    FLOWS[chip.family].synthesize(folder, TOP, progress)
    progress("Placing and routing")
    routed = route(folder, chip, clocks, seed)
    if routed.used["multipliers"] != plan.cost.multipliers:
        raise CheckError(
            f"the plan has {plan.cost.multipliers} multipliers, but the build has "
            f"{routed.used['multipliers']} (see {folder})"
        )
    return routed

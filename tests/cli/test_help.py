"""`--help`: it opens with examples that parse, and has every flag in its place."""

import importlib
import re
import shlex

import pytest

from litesrc.cli.arguments import Parser, spec_flag_for, spec_flags
from litesrc.cli.main import COMMANDS, main
from litesrc.software.spec.keys import KEYS, read_keys
from litesrc.targets.launcher import soc_options


def parser_of(name):
    parser = Parser(f"litesrc {name}", COMMANDS[name])
    importlib.import_module(f"litesrc.cli.{name}").add_arguments(parser)
    return parser


ACTIONS = [f"ctl {action}" for action in parser_of("ctl").topics]


@pytest.fixture
def help_of(capfd):
    def read(command):
        try:
            status = main([*command.split(), "--help"])
        except SystemExit as stop:
            status = stop.code
        out, err = capfd.readouterr()
        assert (status, err) == (0, "")
        return out

    return read


def flags_in(page):
    return re.findall(r"(?m)^  (?:-\w(?: \w+)?, )?(--[\w-]+)", page)


@pytest.mark.parametrize("command", ["", *COMMANDS, *ACTIONS])
def test_it_opens_with_examples_that_parse(help_of, command):
    opening = help_of(command).partition("\n\n")[0]
    lines = re.findall(r"(?m)^  litesrc (.*)", opening)
    assert opening.startswith("examples:\n") and lines[0].startswith(command)
    for name, *words in map(shlex.split, lines):
        arguments = parser_of(name).read(words)
        if name != "filter":
            read_keys(spec_flags(arguments))
        if name == "build":
            soc_options(arguments)
        if name == "ctl":
            importlib.import_module("litesrc.cli.ctl")._check_usage(arguments)


@pytest.mark.parametrize("command", ["plan", "sim", "build", "gen", "serve"])
def test_the_specs_flags_are_all_below_the_commands_own(help_of, command):
    own, _, spec = help_of(command).partition("\nspec, ")
    wanted = {spec_flag_for(name) for name in KEYS} - {"--device"} - {"--passband-gain"}
    assert wanted <= set(flags_in(spec)) and not wanted & set(flags_in(own))
    assert len(flags_in(spec)) + ("--device" in flags_in(own)) == len(KEYS)
    assert f"usage: litesrc {command} [" in own


def test_each_action_of_ctl_shows_its_own_flags_and_no_others(help_of):
    common = flags_in(help_of("ctl"))
    own = {each: flags_in(help_of(each)) for each in ACTIONS}
    assert "--csr-csv" in common and all(set(common) <= set(flags) for flags in own.values())
    own = {each[4:]: [flag for flag in flags if flag not in common] for each, flags in own.items()}
    assert own["status"] == [] and own["tune"] == ["--channel", "--center"]
    assert own["retune"][:3] == ["--mode", "--clear", "--input-rate"]
    assert "--passband-gain" in own["retune"] and not {"--gain", "--iq"} & set(own["retune"])
    assert help_of("ctl --port 7 stream") == help_of("ctl stream")

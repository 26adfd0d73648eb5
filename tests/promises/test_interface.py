"""Scripts that are written for one version run on every later one."""

import inspect
import json
import subprocess
import sys

import click
import pytest
from interface import broken, current, recorded

import mas
import mas.api.assessment
from mas.cli import main


def test_nothing_public_is_removed_or_changed():
    assert not broken(recorded(), current())


def same(path, overrides=()): ...
def longer(path, overrides=(), *, more=None): ...
def renamed(file, overrides=()): ...
def keyword_only(path, *, overrides=()): ...
def other_default(path, overrides=None): ...
def demanding(path, overrides=(), *, more): ...


@pytest.mark.parametrize("new", [same, longer, renamed, keyword_only, other_default, demanding])
def test_only_an_addition_is_free(monkeypatch, new):
    monkeypatch.setattr(mas.api.assessment, "load", same)
    before = current()
    monkeypatch.setattr(mas.api.assessment, "load", new)
    assert bool(broken(before, current())) == (new not in (same, longer))


def test_the_keywords_of_python_do_what_the_options_do(cli, folder):
    change = "stocks.cod.natural_mortality=0.4"
    cli(f"fit model.json --evaluate --set {change}")
    wanted = mas.read("model.h5")["rep/objective"]
    for model in ("model.json", mas.load("model.json")):
        assert mas.fit(model, evaluate=True, overrides=[change])["rep/objective"] == wanted
    assert mas.fit("model.json", evaluate=True, overrides=change)["rep/objective"] == wanted


def functions():
    """Each command that has a function, with it."""
    commands = {name: main.mas.get_command(None, name) for name in main.COMMANDS}
    commands |= {f"import_{name}": own for name, own in commands.pop("import").commands.items()}
    commands["write_report"] = commands.pop("report")
    for name in sorted(commands.keys() - {"derive", "schema", "show"}):
        yield commands[name], inspect.signature(getattr(mas, name)).parameters


def test_an_option_has_the_name_and_the_default_of_its_keyword():
    plurals = {"set": "overrides", "data_set": "data_sets", "procedure": "procedures"}
    of_running = {"jobs", "scheduler", "shard"}
    for command, keywords in functions():
        options = [own for own in command.params if isinstance(own, click.Option)]
        names = {own.opts[-1][2:].replace("-", "_"): own for own in options}
        assert ("quiet" in names) == bool({"monitor", "running"} & keywords.keys()), command
        for name in names.keys() - {"json", "quiet", "component"}:
            if keyword := keywords.get(plurals.get(name, name)):
                default = names[name].to_info_dict()["default"]
                assert not isinstance(default, int | float | str) or default == keyword.default
            else:  # a projection's other flags make keys of the model
                assert "settings" in keywords or (name in of_running and "running" in keywords)


def test_whatever_is_optional_is_a_keyword():
    """Or else compare("a.h5", "b.h5") would write over the second."""
    for name in mas.__all__:
        if inspect.isfunction(function := getattr(mas, name)):
            for own in inspect.signature(function).parameters.values():
                assert own.default is own.empty or own.kind is own.KEYWORD_ONLY, (name, own)


def test_importing_mas_loads_nothing():
    code = "import sys, mas; assert 'fit' in dir(mas); print(*sys.modules)"
    loaded = subprocess.check_output([sys.executable, "-c", code], text=True).split()
    assert not {"numpy", "click", "mas.api"} & set(loaded)


def test_new_and_check_do_what_their_commands_do(cli, folder):
    model = mas.new("simple", "made")
    assert model.resolve() == folder.resolve() / "made/model.json"
    for file in (model, "mse.json"):
        assert mas.check(file) == json.loads(cli(f"check {file} --json").out)
    assert "no --parameters" in cli("check mse.json --parameters", 2).err


def test_quiet_silences_a_command_that_joins_results(cli):
    line = "compare fit.h5 bootstrap.h5 -o both.h5"
    assert "Wrote both.h5" in cli(line).err and "both.h5" not in cli(f"{line} -q").err


def test_converged_is_the_verdict_on_the_whole_run(folder):
    assert mas.read("retro.h5").converged and mas.read("project.h5").converged
    short_chains = mas.read("mcmc.h5")
    assert short_chains["rep/converged"] and not short_chains.converged

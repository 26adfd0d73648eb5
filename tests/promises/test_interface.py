"""Scripts that are written for one version run on every later one."""

import pytest
from interface import broken, current, recorded

import mas
import mas.api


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
    monkeypatch.setattr(mas.api, "load", same)
    before = current()
    monkeypatch.setattr(mas.api, "load", new)
    assert bool(broken(before, current())) == (new not in (same, longer))


def test_the_keywords_of_python_do_what_the_options_do(cli, folder):
    change = "stocks.cod.natural_mortality=0.4"
    cli(f"fit model.json --evaluate --set {change}")
    wanted = mas.read("model.h5")["rep/objective"]
    for model in ("model.json", mas.load("model.json")):
        assert mas.fit(model, evaluate=True, overrides=[change])["rep/objective"] == wanted

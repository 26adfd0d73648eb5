"""JSON, `extends`, `--set`, and the form of messages."""

import json

import pytest
from made_up_models import changed, errors_of, simple, spatial

from mas.model import limits
from mas.model.errors import InputError
from mas.model.load import from_document, load
from mas.results.result import encode

M = "stocks.cod.natural_mortality"


def save(path, document):
    path.parent.mkdir(exist_ok=True)
    path.write_text(json.dumps(document, indent=1), encoding="utf-8")
    return path


def refusal(path, overrides=()):
    with pytest.raises(InputError) as caught:
        load(path, overrides)
    return str(caught.value)


def extended(tmp_path, base, changes):
    save(tmp_path / "base.json", base)
    return load(save(tmp_path / "run.json", changed({"extends": "base.json"}, changes)))


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-be", "cp1252"])
def test_encodings_comments_and_trailing_commas(tmp_path, encoding):
    name = "Côte // not a comment, ]"
    body = json.dumps(simple())[1:-1]
    text = (
        f'{{"$schema": "s.json", // a\r\n /* b */ "metadata": {{"name": "{name}",}},\r\n{body},}}'
    )
    (tmp_path / "é.json").write_bytes(text.encode(encoding))
    model = load(tmp_path / "é.json")
    assert model.document == {"metadata": {"name": name}} | simple()
    assert bool(model.warnings) == (encoding == "cp1252")


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (
            '{"domain": {\n"ages": [1, 2],\n\n"ages": [1]}}',
            "lines 2 and 4: domain.ages is given twice",
        ),
        ('{"domain": {}\n"stocks": {}}', "line 2, column 1: a comma"),
        ('{"domain": {', "ends too soon"),
        ('{"metadata": {"format": 2}, "new": 1}', "format 2.*install a newer"),
        ("[1]", "a model is a JSON object"),
        ("", "empty"),
        ('{"a":' * 100_000, "nested deeper"),
        ('{"a":' * 60 + "1" + "}" * 60, "nested deeper"),
        ('{"extends": "model.json"}', "extend each other"),
        ('{"extends": "modle.json"}', 'no such file. Did you mean "model.json"'),
    ],
    ids=lambda value: value[:30],
)
def test_broken_files(tmp_path, text, message):
    (tmp_path / "model.json").write_text(text)
    with pytest.raises(InputError, match=message):
        load(tmp_path / "model.json")


def test_whole_numbers_beyond_64_bits(tmp_path):
    path = save(tmp_path / "m.json", changed(simple(), {"stocks.cod.recruitment.r0": 10**30}))
    assert b'"r0":1e' in encode(load(path).document)
    assert "max_iterations: " in refusal(path, [f"analysis.estimation.max_iterations={2**63}"])
    assert "finite" in refusal(path, [f"{M}={'9' * 5000}"])


def test_file_size_and_extends_depth_are_limited(tmp_path, monkeypatch):
    save(tmp_path / "0.json", simple())
    for depth in range(1, limits.EXTENDS_DEPTH + 2):
        last = save(tmp_path / f"{depth}.json", {"extends": f"{depth - 1}.json"})
    assert load(tmp_path / f"{limits.EXTENDS_DEPTH}.json").document == simple()
    assert "files deep" in refusal(last)
    monkeypatch.setattr(limits, "FILE_BYTES", 100)
    assert "larger than the limit" in refusal(tmp_path / "0.json")


def test_all_errors_come_at_once_with_file_line_path_and_cure(tmp_path):
    changes = {
        "fleets.trawl.selectivity.x_50": 2,
        "fleets.survey.selectivity": {"form": "logistc"},
        "observations.index.weight": -1,
        M: {"value": 0.2, "phaze": 2},
    }
    path = save(tmp_path / "m.json", changed(simple(), changes))
    lines = path.read_text().splitlines()

    def at(word):
        return f"{path}, line {next(n for n, line in enumerate(lines, 1) if word in line)}: "

    found = refusal(path).splitlines()
    assert len(found) == 4
    assert found[0] == at("phaze") + f'{M}.phaze: "phaze" is not a key here. Did you mean "phase"?'
    assert found[1].startswith(at("x_50") + "fleets.trawl.selectivity.x_50: ")
    assert found[1].endswith('Did you mean "x50"?')
    assert found[2].endswith('Did you mean "logistic"?')
    assert found[3].startswith(at('"weight"') + "observations.index.weight: ")


@pytest.mark.parametrize(
    ("changes", "start"),
    [
        (
            {"observations.index.kind": "index", "observations.index.timing": 2},
            "observations.index.timing: ",
        ),
        ({"domain.seasons": [0.5, "half"]}, "domain.seasons.1: give a number"),
        ({"domain.lengths": {"first": 1, "last": 9}}, 'domain.lengths: "width" is needed'),
        (
            {"fleets.survey.selectivity": {"form": "range", "range": [3, 1]}},
            "fleets.survey.selectivity.range: 3",
        ),
        (
            {"fleets.survey.selectivity": {"form": "range"}},
            'fleets.survey.selectivity: "range" is needed',
        ),
        (
            {
                "fleets.survey.selectivity": {
                    "form": "free",
                    "range": [1, 3],
                    "per_age": {"valu": 1},
                }
            },
            'fleets.survey.selectivity.per_age.valu: "valu" is not a key here. '
            'Did you mean "value"?',
        ),
        (
            {"fleets.survey.selectivity": {"x50": 2}},
            'fleets.survey.selectivity.x50: "x50" is not a key here. A curve',
        ),
        (
            {"fleets.trawl.catch": {"data": "c.csv", "unit": 1}},
            'fleets.trawl.catch.unit: "unit" is not a key here. Did you mean "units"',
        ),
        (
            {"observations.index.fleets": "a"},
            'observations.index.fleets: "fleets" is not a key here. Did you mean "fleet"',
        ),
    ],
)
def test_one_slip_gives_one_message_with_the_files_own_path(changes, start):
    (found,) = errors_of(changed(simple(), changes))
    assert found.startswith(start)


def test_tables_are_relative_to_the_file_that_names_them(tmp_path):
    base = changed(simple(), {"fleets.trawl.catch": "t.csv"})
    save(tmp_path / "base" / "m.json", base)
    run = {"observations.index.data": "t.csv", "fleets.trawl.catch.units": "numbers"}
    path = save(tmp_path / "run" / "m.json", changed({"extends": "..\\base\\m.json"}, run))
    (tmp_path / "base" / "t.csv").write_text("year,catch\n2001,7\n")
    (tmp_path / "run" / "t.csv").write_text("year,value,sd\n2002,3,0.1\n")
    model = load(path)
    assert model.records["fleets.trawl.catch.data"].catch.tolist() == [7]
    assert model.records["observations.index.data"].value.tolist() == [3]
    assert model.spec.fleets["trawl"].catch.units == "numbers"
    assert repr(from_document(model.document).records) == repr(model.records)


@pytest.mark.parametrize(
    ("base", "new", "merged"),
    [
        (0.2, {"phase": 3}, {"value": 0.2, "phase": 3}),
        ({"value": 0.2, "phase": 3}, 0.3, 0.3),
        ({"value": 0.2, "phase": 3}, {"value": 0.3}, {"value": 0.3, "phase": 3}),
        ({"value": 0.2, "phase": 3}, {"phase": None}, {"value": 0.2, "phase": None}),
        ({"value": 0.2, "phase": 3}, {"by_age": {"1-": 0.1}}, {"by_age": {"1-": 0.1}}),
        ({"by_age": {"1": 1, "2-": 2}}, {"by_age": {"1": 3}}, {"by_age": {"1": 3, "2-": 2}}),
        ({"value": 0.2, "phase": 3}, {"form": "constant"}, {"form": "constant"}),
        ({"form": "range", "range": [1, 2]}, {"form": "constant"}, {"form": "constant"}),
        ({"form": "constant"}, {"value": 0.1}, {"value": 0.1}),
        ({"form": "constant"}, {"height": 0.1}, {"form": "constant", "height": 0.1}),
        (
            {"value": 1, "blocks": {"2002": 2, "2003": 3}},
            {"blocks": {"2002": None}},
            {"value": 1, "blocks": {"2003": 3}},
        ),
    ],
)
def test_merging(tmp_path, base, new, merged):
    model = extended(tmp_path, changed(simple(), {M: base}), {M: new})
    assert model.document["stocks"]["cod"]["natural_mortality"] == merged


def test_null_removes_a_named_item_and_resets_a_key(tmp_path):
    changes = {"observations.ages": None, "stocks.cod.recruitment.deviations": None}
    spec = extended(tmp_path, simple(), changes).spec
    assert list(spec.observations) == ["index"]
    assert spec.stocks["cod"].recruitment.deviations is None


def test_removing_a_misspelt_name_is_an_error(tmp_path):
    with pytest.raises(InputError, match=r'observations\.agse.*Did you mean "ages"'):
        extended(tmp_path, simple(), {"observations.agse": None})


def test_a_new_recruitment_curve_keeps_the_deviations(tmp_path):
    base = changed(simple(), {"stocks.cod.recruitment.deviations.sd": 1.4})
    model = extended(tmp_path, base, {"stocks.cod.recruitment.form": "mean"})
    recruitment = model.spec.stocks["cod"].recruitment
    assert (recruitment.steepness, recruitment.deviations.sd.value) == (None, 1.4)


def test_an_error_names_the_file_that_made_it(tmp_path):
    with pytest.raises(InputError, match=r"run\.json, line 5: stocks\.cod\.natural_mortality"):
        extended(tmp_path, simple(), {M: -1})
    with pytest.raises(InputError, match=r"base\.json, line \d+: stocks\.cod\.natural_mortality"):
        extended(tmp_path, changed(simple(), {M: -1}), {"stocks.cod.last_age": 3})
    assert errors_of(simple(), overrides=[f"{M}=-1"])[0].startswith(f"--set {M}=-1: ")


@pytest.mark.parametrize(
    ("override", "path", "value", "phase"),
    [
        ("stocks.coastal.recruitment.r0=50", "stocks.coastal.recruitment.r0", 50, 1),
        ("stocks.ocean.recruitment.r0.phase=2", "stocks.ocean.recruitment.r0", 500, 2),
        (
            "stocks.coastal.recruitment.deviations.sd=.9",
            "stocks.coastal.recruitment.deviations.sd",
            0.9,
            None,
        ),
        (
            "stocks.coastal.recruitment.deviations.sd.phase=5",
            "stocks.coastal.recruitment.deviations.sd",
            0.6,
            5,
        ),
        (
            "stocks.coastal.movement.attraction.mid=4",
            "stocks.coastal.movement.attraction.mid",
            4,
            3,
        ),
        ("observations.ages.theta.phase=null", "observations.ages.theta", 1, None),
        (
            "fleets.trawl.selectivity.values.2.5.phase=2",
            "fleets.trawl.selectivity.values.2.5",
            0.8,
            2,
        ),
        (
            "fleets.trawl.selectivity.values.3.5=0.9",
            "fleets.trawl.selectivity.values.3.5",
            0.9,
            None,
        ),
        (
            "fleets.survey.selectivity.values.2.phase=4",
            "fleets.survey.selectivity.values.2",
            0.5,
            4,
        ),
        ("fleets.survey.selectivity.per_age=0.7", "fleets.survey.selectivity.values.3", 0.7, 2),
        ("stocks.ocean.growth.k=0.5", "stocks.ocean.growth.k", 0.5, None),
        (
            "stocks.ocean.natural_mortality.value.phase=2",
            "stocks.ocean.natural_mortality.value",
            0.2,
            2,
        ),
        ('stocks.ocean.growth.linf={"phase": 2}', "stocks.ocean.growth.linf", 60, 2),
        (
            "fleets.trawl.catch.reported_fraction=0.9",
            "fleets.trawl.catch.reported_fraction",
            0.9,
            None,
        ),
    ],
)
def test_set(override, path, value, phase):
    document = spatial()
    model = from_document(document, overrides=[override])
    assert document == spatial()
    for spec in (model.spec, from_document(model.document).spec):
        parameter = next(section for section in spec.walk() if section.path == path)
        assert (parameter.value, parameter.phase) == (value, phase)


def test_set_text_lists_and_removal():
    overrides = ["metadata.name=Run 2", "domain.years.1=2003", "observations.ages=null"]
    model = from_document(simple(), overrides=overrides)
    assert (model.spec.metadata.name, model.axes.years[-1]) == ("Run 2", 2003)
    assert list(model.spec.observations) == ["index"]


def test_set_says_when_a_number_is_only_a_start():
    r0 = "stocks.cod.recruitment.r0"
    assert "starting value" in from_document(simple(), overrides=[f"{r0}=5"]).warnings[0]
    assert not from_document(simple(), overrides=[f"{r0}=5", f"{r0}.phase=null"]).warnings


@pytest.mark.parametrize(
    ("override", "message"),
    [
        ("nonsense", "PATH=VALUE"),
        ("stocks.cod.natural_mortalty=1", 'Did you mean "natural_mortality"'),
        ("stocks.cdo.natural_mortality=1", 'Did you mean "cod"'),
        ("fleets.trawls.selectivity=1", 'Did you mean "trawl"'),
        ("observations.age=null", 'Did you mean "ages"'),
        ("domain.years=[1,", "ends too soon"),
        ("domain.years.2=1", "list of 2"),
    ],
)
def test_bad_set(override, message):
    (found,) = errors_of(simple(), overrides=[override])
    assert message in found

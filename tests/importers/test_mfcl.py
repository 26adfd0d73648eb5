"""The MULTIFAN-CL importer, on a made-up folder."""

import mfcl_example as made
import numpy as np
import pytest
from click.testing import CliRunner
from scipy.interpolate import CubicSpline
from scipy.optimize import fsolve

import mas
from mas.cli.importing import command
from mas.importers.mfcl import import_mfcl
from mas.model.errors import InputError
from mas.model.load import from_document
from mas.reference_points.assessment import Assessment


def spline(nodes, x):
    return np.exp(CubicSpline(np.linspace(0, 1, len(nodes)), nodes, bc_type="clamped")(x))


def weights(ages):
    """In tonnes; ages are from 0."""
    (first, last, k), (sd, trend) = np.array(made.GROWTH)[:, 0], np.array(made.SPREAD)[:, 0]
    mean = first + (last - first) * np.expm1(-k * ages) / np.expm1(-k * (made.AGES - 1))
    sd = sd * np.exp(trend * (2 * ages / (made.AGES - 1) - 1))
    z, shares = np.polynomial.hermite_e.hermegauss(7)
    a, b = made.LENGTH_WEIGHT
    return a / 1000 * (mean[:, None] + sd[:, None] * z) ** b @ shares / shares.sum()


def adult_biomass(numbers):
    """[step, region], by the equations of MULTIFAN-CL's manual, from the first step's numbers."""
    ages, k, found = np.arange(made.AGES), made.GROWTH[2][0], []
    m, selectivity = spline(made.LOG_M, ages / ages[-1]), np.zeros((3, made.AGES))
    for fishery, zeros in enumerate([0, 0, 2]):
        grown = np.expm1(-k * (ages[zeros:].clip(max=6) - zeros)) / np.expm1(-6 * k)
        selectivity[fishery, zeros:] = spline(made.NODES[fishery], grown)
    regions = np.array(made.REGIONS[:3]) - 1
    units = np.where(np.array(made.IN_WEIGHT[:3])[:, None], weights(ages + 1 / 12), 1)

    def mortality(log_f):
        return m + np.eye(2)[regions].T @ (np.exp(log_f)[:, None] * selectivity)

    def shortfall(log_f, numbers, catch):
        exposed = (numbers * -np.expm1(-mortality(log_f)) / mortality(log_f))[regions]
        return log_f + np.log((selectivity * units * exposed).sum(1) / catch)

    for step in range(made.YEARS * made.SEASONS):
        if step:
            numbers[:, 0] = np.exp(made.LOG_RECRUITS[:, step])
        found.append(numbers @ (weights(ages) * made.MATURITY))
        if step:
            out, back = made.MOVES[step % 4]
            numbers = np.linalg.solve([[1 + out, -back], [-out, 1 + back]], numbers)
        catch = np.array(made.CATCH) * (1 + step / 20)
        left = numbers * np.exp(-mortality(fsolve(shortfall, np.full(3, -3), (numbers, catch))))
        numbers = np.roll(left, 1, 1)
        numbers[:, -1] += left[:, -1]
    return np.array(found)


def test_the_population_at_the_estimates_follows_the_manual(tmp_path):
    objective = Assessment(from_document(import_mfcl(made.write(tmp_path), True).document))
    found = objective.report(objective.enter(objective.phases[-1], objective.parameters.value))
    first = found["rep/numbers"].values[0, 0, :, 0].copy()
    assert first[:, 0] == pytest.approx(np.exp(made.LOG_RECRUITS[:, [4, 8]]).mean(1))
    # Weights are summed over bins of 4 cm, which adds a little to them.
    expected = adult_biomass(first)
    assert found["rep/ssb_by_season"].values.reshape(-1, 2) == pytest.approx(expected, rel=0.005)


def test_values_come_from_the_ini_or_the_par_and_rates_become_annual(tmp_path):
    for use_par, (k, move, reported) in enumerate([(0.8, 0.4, 0.5), (1, 1.2, 0.65)]):
        document = import_mfcl(made.write(tmp_path), bool(use_par)).document
        stock, tags = document["stocks"]["stock"], document["observations"]["tags"]
        assert stock["growth"]["k"] == {"value": k, "phase": 4, "bounds": [0.2, 2]}
        assert stock["growth"]["old_length"] == [72, 70][use_par]
        rate = stock["movement"]["moves"]["region_1"]["region_2"]["by_season"]["Q2"]
        assert rate["value"] == pytest.approx(move)
        assert rate["prior"] == {"form": "normal", "mean": 0.4, "sd": pytest.approx(4 / 0.2**0.5)}
        rates = tags["programmes"]["programme_1"]["reporting"]
        assert rates["fishery_1_r1"]["value"] == reported and rates["fishery_2_r2"] == 0.7
        assert rates["fishery_1_r1"]["prior"] == {"form": "normal", "mean": 0.6, "sd": 0.1}
        assert tags["data"]["rows"][1] == ["group_1", 45, 2001, "Q4", "fishery_2_r2", 4]


@pytest.mark.parametrize(("version", "sd"), [(1065, 0.2), (1066, 1.25)])
def test_the_precision_of_an_index_is_read_by_version(tmp_path, version, sd):
    imported = import_mfcl(made.write(tmp_path, parest={200: version}))
    assert imported.document["observations"]["cpue_4"]["sd"] == pytest.approx(sd)
    assert any("line 9: fish flag 92 of fishery 4 is 125" in note for note in imported.notes)


def test_every_flag_that_cannot_be_carried_over_is_listed(tmp_path):
    changes = {"parest": {157: 3}, "age": {88: 1}, "fish": {19: [0, 2, 0, 0, 0], 57: 0}}
    with pytest.raises(InputError) as error:
        import_mfcl(made.write(tmp_path, **changes))
    assert sorted(problem.rsplit(":", 1)[0] for problem in error.value.problems) == [
        "03.par, line 2: parest flag 157 is 3",
        "03.par, line 4: age flag 88 is 1",
        "03.par, line 6: fish flag 57 of fishery 1 is 0",
        "03.par, line 7: fish flag 19 of fishery 2 is 2",
    ]


@pytest.mark.parametrize(
    ("name", "old", "new", "message"),
    [
        ("made.frq", "2000 2 1 1 200", "2000 2 1 9 200", "line 13: the fishery is 9"),
        ("made.frq", "2000 2 1 1 200", "2000 2 1 1 -1", "line 13: a record needs a catch"),
        ("made.frq", "2000 2 1 1 200", "2000 2 1 1 -200", "line 13: catch and effort must"),
        ("made.frq", "2000 2 1 1 200", "200 2 1 1 200", "line 13: the year is 200"),
        ("made.frq", "2000 5 1 1 210", "2000 6 1 1 210", "line 14: .* same time in their seasons"),
        ("made.frq", "120 20 10", "119 20 10", "more after the 119 records"),
        ("made.tag", "40 2 2003 2 9\n", "", "the file ends before a recapture"),
        ("made.tag", "30 1 2001", "90 1 2001", "line 6: the length at release, 90"),
        ("made.ini", "1003", "1008", "line 1: the file's version is 1008"),
        ("03.par", "# tagmort\n0 0", "# tagmort\n0 0.1", '"tagmort" other than 0'),
        ("03.par", "2 24\n", "2 24\n9", "far outside its range"),
        ("03.par", "# fish flags", "# flags", 'no heading "# fish flags"'),
    ],
)
def test_a_faulty_file_is_refused_with_its_place(tmp_path, name, old, new, message):
    path = made.write(tmp_path) / name
    path.write_text(path.read_text().replace(old, new, 1))
    with pytest.raises(InputError, match=message):
        import_mfcl(tmp_path)


def test_the_command_writes_a_model_from_the_last_par(tmp_path):
    (made.write(tmp_path) / "02.par").write_text("unread")
    model = tmp_path / "out" / "model.json"
    result = CliRunner().invoke(command, ["mfcl", str(tmp_path), "-o", str(model), "--par"])
    assert result.exit_code == 0 and "03.par: the flags and values" in result.output
    assert mas.load(model).axes.seasons == ["Q1", "Q2", "Q3", "Q4"]
    assert (model.parent / "fishery_1_r1_catch.csv").read_text().startswith("year,season,catch")

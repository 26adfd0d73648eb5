"""MULTIFAN-CL's other options, each against the equations of its manual and source."""

import mfcl_example as made
import numpy as np
import pytest
from scipy.stats import norm

from mas.importers.mfcl import import_mfcl
from mas.model.errors import InputError
from mas.model.load import from_document
from mas.reference_points.assessment import Assessment

AGES = np.arange(1, made.AGES + 1)
NO_FITTED_START = dict.fromkeys((374, 375, 393), 0)


def imported(folder, use_par=True, **changes):
    return import_mfcl(made.write(folder, **changes), use_par).document


def report(document):
    objective = Assessment(from_document(document))
    found = objective.report(objective.enter(objective.phases[-1], objective.parameters.value))
    assert np.isfinite(found["rep/likelihood"].values).all()
    return {path: array.values for path, array in found.items()}


def rows(*coefficients):
    return made.lines(*(np.pad(row, (0, made.AGES - len(row))) for row in coefficients))


def age_pars(**given):
    table = np.zeros((10, made.AGES))
    table[4, :3] = made.LOG_M
    for row, values in given.items():
        table[int(row[-1]) - 1] = np.pad(values, (0, made.AGES - len(values)))
    return {"age-class related parameters (age_pars)": made.lines(*table)}


def before_moving(numbers):
    out, back = made.MOVES[0]
    return np.array([[1 + out, -back], [-out, 1 + back]]) @ numbers


def von_bertalanffy(power=1):
    first, last, k = np.array(made.GROWTH)[:, 0]
    grown = (1 - np.exp(-k) ** (AGES - 1)) / (1 - np.exp(-k) ** (made.AGES - 1))
    return (first**power + (last**power - first**power) * grown) ** (1 / power)


def test_weights_have_the_robust_normal_with_its_divisor_and_tails(tmp_path):
    changes = {"parest": {139: 3, 301: 1, 303: 5}, "fish": {50: 20}}
    document = imported(tmp_path, files={"made.frq": made.frq(weights=True)}, **changes)
    data = document["observations"]["fishery_3_r2_weights"]["data"]
    edges = [float(edge) for edge in data["columns"][3:]]
    assert edges == pytest.approx((0.55 + 1.1 * np.arange(6)) / 1000)
    assert data["rows"][0][2:] == [1850, 0, 300, 900, 500, 150, 0]
    found = report(document)
    p = np.nan_to_num(found["obs/fishery_3_r2_weights/predicted"][0].ravel())
    p, o = np.array([p[:2].sum(), p[2], p[3], p[4:].sum()]), np.array([300, 900, 500, 150]) / 1850
    v = (o * (1 - o) + 1 / 4) * 20 / 1000
    expected = np.log(2 * np.pi * v) / 2 - np.log(np.exp(-((o - p) ** 2) / 2 / v) + 0.001)
    assert found["obs/fishery_3_r2_weights/nll"][0] == pytest.approx(expected.sum(), rel=1e-6)


def test_small_samples_are_left_out_with_a_note(tmp_path):
    found = import_mfcl(made.write(tmp_path, parest={141: 3, 311: 1, 312: 1000}))
    assert not any(name.endswith("lengths") for name in found.document["observations"])
    assert any("60 samples are too small" in note for note in found.notes)


def test_the_self_scaling_multinomial_has_its_estimates(tmp_path):
    extra = np.zeros((50, 5))
    extra[[13, 19]] = [[4], [0.5]]
    changes = {"parest": {141: 10, 336: 800}, "fish": {67: 1}}
    document = imported(
        tmp_path, sections={"extra fishery parameters": made.lines(*extra)}, **changes
    )
    spec = document["observations"]["fishery_1_r1_lengths"]
    assert spec["effective_size"]["value"] == pytest.approx(np.exp(4))
    assert (spec["size_exponent"], spec["max_effective_size"]) == (0.5, 800)


def test_selectivity_by_form_block_and_season(tmp_path):
    logistic = [[[2, -3], [4, -5]], [[-1, 1], [0, 0]]]  # [pattern, block]
    table = rows(*logistic[0], *logistic[1], [0, -2, 3], *made.NODES[2:])
    flags = {3: [0, 7, 7, 7, 7], 16: 0, 24: [1, 2, 3, 4, 4], 57: [1, 2, 3, 3, 3]}
    flags |= {71: [1, 0, 0, 0, 0], 74: [2, 1, 1, 1, 1]}
    files = {"selblocks.dat": "2003\n"}
    document = imported(tmp_path, sections={"fishery selectivity": table}, files=files, fish=flags)
    found = report(document)["rep/selectivity"]
    x = (AGES.clip(max=7) - 4) / (1 - 4)
    for year, season in ((2, 1), (3, 0), (2, 2), (5, 3)):
        place, width = np.array(logistic[season // 2][year >= 3]) / 10
        expected = 1 / (1 + 19 ** ((x - place) / (1 + width)))
        assert found[0, year, season].reshape(-1, made.AGES)[0] == pytest.approx(
            expected / expected[-1]
        )
    expected = 2 ** -(np.where(x <= 0, x / (0.8 * np.exp(0.3)), x * np.exp(0.3) / 0.8) ** 2)
    assert found[1, 0, 0].reshape(-1, made.AGES)[0] == pytest.approx(expected)


@pytest.mark.parametrize(("form", "power"), [(0, 1), (1, np.exp(-0.4)), (2, -np.exp(-0.4))])
def test_growth_and_lorenzen_mortality_with_a_start_at_m(tmp_path, form, power):
    sections = age_pars(row_3=[2, -1, 9], row_5=[-1.5, -0.8]) | {"Extra par for Richards": "0.4\n"}
    parest = {121: 1, 173: 3, 184: 1, 226: form, 227: bool(form)} | NO_FITTED_START
    document = imported(tmp_path, sections=sections, parest=parest, age={109: 3, 94: 1, 128: 110})
    found, offsets = report(document), np.array([0, 2, -1, 0, 0, 0, 0, 0])
    assert found["rep/length_at_age"].reshape(-1, made.AGES)[0] == pytest.approx(
        von_bertalanffy(power) + offsets
    )
    m = np.exp(-1.5) * ((von_bertalanffy() + offsets) / 70) ** -0.8
    assert found["rep/natural_mortality"].reshape(-1, made.AGES)[0] == pytest.approx(4 * m)
    recruits = np.exp(made.LOG_RECRUITS[:, [3, 7, 11]]).sum(0).mean()
    assert found["rep/numbers"][0, 0, :, 0, 1].sum() == pytest.approx(
        recruits * np.exp(-1.1 * m[0])
    )


def test_index_precision_varies_by_record_and_fishery(tmp_path):
    changes = {"parest": {200: 1067}, "fish": {66: 1, 94: 1, 92: [0, 0, 0, 20, 30]}}
    table = imported(tmp_path, **changes)["observations"]["cpue_4"]["data"]["rows"]
    expected = np.outer([0.2, 0.3], np.sqrt([0.5, 1.5])).ravel()
    assert [table[i][-1] for i in (0, 1, 24, 25)] == pytest.approx(expected)


def with_effort():
    """The first fishery has effort, and one missing catch."""
    lines = [line.split() for line in made.frq().splitlines()]
    for step, line in enumerate(lines[12:36]):
        line[4:6] = "-1" if step == 9 else line[4], str(10 + step)
    return {"made.frq": "\n".join(map(" ".join, lines))}


def test_a_missing_catch_is_predicted_by_the_regression(tmp_path):
    changes = {"parest": {377: 1, 378: 3}, "fish": {73: 2, 27: 1}}
    document = imported(tmp_path, files=with_effort(), **changes)
    fleet = document["fleets"]["fishery_1_r1"]
    assert fleet["catch"]["data"]["rows"][9] == [2002, "Q2", None, 19]
    expected = {"degree": 2, "seasonal": True, "likelihood": "student_t", "penalty": 10}
    expected |= {
        "phase": 1,
        "degrees_of_freedom": {"value": 5, "phase": 1, "bounds": [2.2255, 148.41]},
    }
    assert fleet["effort"]["regression"] == expected
    assert "effort" not in document["fleets"]["fishery_2_r2"]
    report(document)
    with pytest.raises(InputError, match="a missing catch needs the regression"):
        imported(tmp_path, files=with_effort())


def test_effort_deviations_are_the_residuals_of_effort_about_f(tmp_path):
    fish = {1: 1, 4: 2, 92: 0, 99: 0, 13: [-3, 0, 0, 0, 8], 66: [0, 0, 0, 1, 0]}
    fish |= {10: [1, 0, 0, 0, 0], 27: 1, 29: [1, 2, 3, 4, 4], 60: [1, 2, 3, 4, 4]}
    files = with_effort()
    files["made.frq"] = files["made.frq"].replace("\n1 1\n", "\n1 3\n", 1)  # the regions' sizes
    changes = {"parest": {373: 0} | NO_FITTED_START, "age": {92: 0, 34: 1}, "fish": fish}
    document = imported(tmp_path, files=files, **changes)
    first, fourth, fifth = (
        document["observations"][f"fishery_{name}_effort"] for name in ("1_r1", "4_r1", "5_r2")
    )
    effort = 10 / 21.5
    sd = (2 * 3 * (0.01 + effort) ** 0.5) ** -0.5
    assert first["data"]["rows"][0][2:] == pytest.approx([effort, sd])
    assert first["catchability"]["by_season"]["Q1"]["deviations"]["sd"] == pytest.approx(0.1)
    mean = np.mean(2 + np.arange(24) % 5)
    assert fourth["data"]["rows"][1][2:] == pytest.approx([3 / mean / 0.5, 60**-0.5])
    assert fifth["data"]["rows"][1][2:] == pytest.approx([3 / mean / 1.5, 0.25])
    assert fifth["catchability"] == {"same_as": "observations.fishery_4_r1_effort.catchability"}
    found = report(document)
    for name in ("1_r1", "4_r1"):  # the start is of the right order, even for a token catch
        predicted = found[f"obs/fishery_{name}_effort/predicted"]
        assert 0.03 < np.median(predicted) < 30 and np.ptp(np.log(predicted)) > 0.1


def test_ages_at_length_are_conditional_on_their_bin(tmp_path):
    counts = np.zeros((made.BINS, made.AGES))
    counts[9, 2:4], counts[12, 5] = [3, 1], 6
    files = {"made.age_length": made.lines([1], [0.5], [2003, 5, 3, 1], *counts)}
    document = imported(tmp_path, files=files, parest={240: 1})
    first = document["observations"]["fishery_3_r2_ages"]["data"]["rows"][0]
    assert first == [2003, "Q2", "sample_1", 46, 46, 2, *counts[9]]
    predicted = report(document)["obs/fishery_3_r2_ages/predicted"].reshape(2, -1)
    # Numbers and selectivity cancel from the ratio of two lengths' odds of two ages.
    ages = np.array([3, 4]) + 1 / 12
    mean = 25 + 45 * np.expm1(-0.25 * ages) / np.expm1(-0.25 * 7)
    sd = 4 * np.exp(0.3 * (2 * ages / 7 - 1))
    expected = np.array([np.diff(norm.cdf([[x], [x + 4]], mean, sd), axis=0)[0] for x in (46, 58)])
    ratio = predicted[:, 3:5] / expected
    assert ratio[0, 0] / ratio[0, 1] == pytest.approx(ratio[1, 0] / ratio[1, 1], rel=1e-4)


@pytest.mark.parametrize(
    ("flags", "likelihood", "dispersion"),
    [({305: 0}, "negative_binomial", 1 / 50.5001), ({111: 6}, "robust_censored_gamma", 1)],
)
def test_tag_likelihoods_and_dispersion_by_fishery(tmp_path, flags, likelihood, dispersion):
    document = imported(tmp_path, parest=flags, fish={44: [1, 2, 2, 3, 3]}, age={96: 0})
    tags = document["observations"]["tags"]
    first, _, third = tags["fleet_dispersion"].values()
    assert tags["likelihood"] == likelihood and first["value"] == pytest.approx(dispersion)
    assert third == {"same_as": "observations.tags.fleet_dispersion.fishery_2_r2"}
    report(document)


def test_polynomial_recruits_are_those_of_the_par(tmp_path):
    year, random = np.arange(6).clip(max=4)[:, None, None] / 4, np.random.default_rng(1)
    logs = 14 + 0.5 * year**2 + year * random.normal(0, 0.3, 2) + random.normal(0, 0.3, (4, 2))
    sections = {"Recruitment orthogonal": made.lines(*logs.reshape(-1, 2).T)}
    parest = {155: 3, 216: 2, 217: 1, 218: 1, 202: 2}
    found = report(imported(tmp_path, sections=sections, parest=parest))
    assert found["rep/recruits"][0, 1:] == pytest.approx(np.exp(logs).sum((1, 2))[1:])
    assert before_moving(found["rep/numbers"][3, 0, :, 0, 0]) == pytest.approx(np.exp(logs[3, 0]))
    with pytest.raises(InputError, match=r"miss the \.par file's log recruits"):
        imported(tmp_path, sections=sections, parest=parest | {202: 0})


def test_one_recruitment_a_year_with_quarterly_fishing(tmp_path):
    sections = {"Recruitment standard": made.lines([2, 6], *made.LOG_RECRUITS[:, :6] + 1)}
    changes = {"age": {57: 1, 95: 2, 109: 0}, "parest": {121: 0}}
    files = {"made.frq": made.frq(recruitments=1)}
    document = imported(tmp_path, sections=sections, files=files, **changes)
    found, stock = report(document), document["stocks"]["stock"]
    assert len(document["domain"]["seasons"]) == 4 and "ageing" not in document["domain"]
    assert (stock["natural_mortality"], stock["growth"]["k"]["value"]) == (0.35, 0.25)
    assert stock["growth"]["within_season_pace"] == pytest.approx(2 / 3)  # a month in
    assert before_moving(found["rep/numbers"][3, 0, :, 0, 0]) == pytest.approx(
        np.exp(made.LOG_RECRUITS[:, 3] + 1)
    )


def test_a_folder_with_no_par_has_defaults_and_says_so(tmp_path):
    (made.write(tmp_path) / "03.par").unlink()
    found = import_mfcl(tmp_path)
    assert "DEFAULTS" in found.notes[0] and found.notes[1].startswith("by default, ")
    assert list(found.document["fleets"])[2:] == ["fishery_3_r2", "index_4_r1", "index_5_r2"]
    report(found.document)
    with pytest.raises(InputError, match=r"no \.par file"):
        import_mfcl(tmp_path, use_par=True)


def test_the_latest_ini_has_the_same_values(tmp_path):
    before = imported(tmp_path, False)
    lines = made.ini().splitlines()
    lines[-4:-4], lines[19:19], lines[:2] = ["0"], ["25"], ["1007 8", "0 " * 22]
    assert imported(tmp_path, False, files={"made.ini": "\n".join(lines)}) == before


def test_narrow_samples_have_one_warning(tmp_path):
    warnings = from_document(imported(tmp_path, parest={320: 17})).warnings
    assert sum("span fewer" in warning for warning in warnings) == 1


def test_a_lost_or_extra_number_is_never_read_in_silence(tmp_path):
    random = np.random.default_rng(3)
    for _ in range(60):
        path = made.write(tmp_path) / random.choice(["made.frq", "made.ini", "made.tag"])
        lines = [line.split() for line in path.read_text().splitlines() if line[0] != "#"]
        line = lines[random.integers(len(lines))]
        position = random.integers(len(line))
        line[position : position + 1] = [[], [line[position], "3"], ["1e400"]][random.integers(3)]
        path.write_text("\n".join(map(" ".join, lines)))
        with pytest.raises(InputError):
            import_mfcl(tmp_path)


def test_an_index_begins_with_its_first_effort(tmp_path):
    files = {"made.frq": made.frq().replace("2000 2 1 4 1 2 ", "2000 2 1 4 1 -1 ")}
    table = imported(tmp_path, files=files)["observations"]["cpue_4"]["data"]["rows"]
    assert len(table) == 47 and table[0][:2] == [2000, "Q2"]


def test_one_region_with_annual_records_in_an_early_format(tmp_path):
    head = [1, 2, 1, 0, 2000, 0, 0, 1, 0, 4], [1], [1, 1], [1, 1], [0] * 8, [1], [25]
    records = [[2000 + i, 7, 1, 1, 50 + i, -1, 5, 9, 4, 1] for i in range(9)]
    records += [[2000 + i, 7, 1, 2, 1, 2 + i, -1] for i in range(9)]
    frq = made.lines(*head, [18, 4, 20, 15, 1, 0, 0, 0, 0], *records)
    biology = made.MATURITY, [0.3], [1], np.zeros(80), [1], made.GROWTH, made.LENGTH_WEIGHT
    (tmp_path / "a.frq").write_text(frq)
    (tmp_path / "a.ini").write_text(made.lines([1001, 8], *biology, [0.8], made.SPREAD, [0]))
    found = report(import_mfcl(tmp_path).document)
    assert found["rep/retained_catch"].ravel()[:9] == pytest.approx(50 + np.arange(9))
    assert found["obs/cpue_2/observed"] == pytest.approx(1 / (2 + np.arange(9)))

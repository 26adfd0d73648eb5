"""Tables to records."""

import math

import numpy as np
import pytest
from made_up_models import changed, errors_of, simple, spatial, table

from mas.model.load import from_document
from mas.model.records import ALL_AREAS, AVERAGE, FEMALE, JOINT, MALE, POOLED

INDEX, AGES, CATCH = "observations.index.data", "observations.ages.data", "fleets.trawl.catch"
WEIGHT = "stocks.cod.weight_at_age"
SAVED = {
    "plain": "year,value,sd\n2001,1234.5,0.2\n2003,4,0.3\n",
    "windows": "\ufeffYear, Value ,SD\r\n2003.0,4,0.3\r\n2001.0,1234.5,.2",
    "semicolons": "year;value;sd\n2001;1234,5;0,2\n2003;4;0,3\n",
    "tabs": "year\tvalue\tsd\n2001\t1234,5\t0,2\n2003\t4\t0,3\n",
    "title": "Survey index, by year,,\n,,,\n,year,value,sd,\n,2001,1234.5,0.2,\n"
    ",,,\n,2003,4,0.3,\n",
    "write.csv": '"","year","value","sd","cv"\n"1",2001,1234.5,0.2,NA\n"2",2003,4,0.3,NA\n',
    "write.table": '"year" "value" "sd"\n"1" 2001 1234.5 0.2\n"2" 2003 4 0.3\n',
    "notes": '# from R\nyear,value,sd,note\n2001,1.2345e3,0.2,"cold, late"\n2003,4,0.3\n',
    "comments": "#####\nyear,value,sd,remarks\n2001,1234.5,0.2\n#2002,9,1\n#NEW!\n2003,4,0.3,x\n",
    "shared": "fleet,year,value,sd\nsurvey,2001,1234.5,0.2\ntrawl,2001,9,1\nsurvey,2003,4,0.3\n",
}


def read(path, source, base=simple, **keys):
    owner = path.rpartition(".")[0]
    changes = {path: source} | {f"{owner}.{name}": value for name, value in keys.items()}
    model = from_document(changed(base(), changes))
    return model.records[f"{path}.data" if path == CATCH else path], model.warnings


@pytest.mark.parametrize("encoding", ["utf-8", "utf-16"])
@pytest.mark.parametrize("form", SAVED)
def test_files_as_people_save_them(tmp_path, form, encoding):
    (tmp_path / "î.csv").write_bytes(SAVED[form].encode(encoding))
    model = from_document(changed(simple(), {INDEX: "î.csv"}), tmp_path)
    found = model.records[INDEX]
    assert [found.year.tolist(), found.value.tolist(), found.sd.tolist()] == [
        [2001, 2003],
        [1234.5, 4],
        [0.2, 0.3],
    ]
    assert ['rows of fleet "trawl"' in text for text in model.warnings] == [True] * (
        form == "shared"
    )


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (
            "year,value,sd\n2001,1,0.2\n\n2001,2,0.2\n",
            "i.csv, lines 2 and 4: these rows have the same time",
        ),
        (
            "year,fleet,value,sd\n2001,Survye,1,1\n",
            'i.csv, line 2: fleet "Survye" is not defined (fleets: trawl, survey). '
            'Did you mean "survey"?',
        ),
        ("year,valeu,sd\n2001,1,1\n", 'Did you mean "value"?'),
        ("year,value,sd\n2001,-999,1\n", "a code for missing"),
        ("year,value,sd\n2001,0,1\n", "lognormal likelihood cannot fit"),
        ("year,value,sd\n2001.5,1,1\n", "not a whole number"),
        ("year,value,sd\n2001,1_0,1\n", "plain number"),
        ("year,value\n2001,1\n", "i.csv: give sd or cv"),
        ("year,value,sd\n2001,1,1\n2002,1,\n", "i.csv, line 3: give sd or cv"),
        ("year,value,sd\n2001,1,0\n", "comes to 0"),
        ("year,value,sd\n2001,1,5,0,2\n", "5 cells under 3 headings"),
        ("year\tvalue\tsd\n2001\t1,234\t1\n", "decimals or for thousands"),
        ("year;value;sd\n2001;1.234;0,2\n", "decimals or for thousands"),
        ('year,value,sd,note\n2001,1,1,"a\n2002,1,1,b\n', "quote is not closed"),
        ("year,value,value\n2001,1,1\n", "two columns"),
        ("year," + ",".join(map(str, range(5000))), "over the limit"),
        ("year,value,sd\n2001,1,1\n#REF!,2,1\n", 'line 3: year is "#REF!"'),
        ("value;year;sd\n#¡DIV/0!;2001;1\n", 'value is "#¡DIV/0!"'),
        ("value,year,sd\n#####,2001,1\n2,2002,1\n", 'value is "#####"'),
        ('"","value","sd"\n"2001",1,1\n', "the row names look like years"),
        ('"year","value"\n"2001",1,5\n', "3 cells under 2 headings"),
        ("PK\x03\x04", "save the sheet as CSV"),
    ],
    ids=lambda text: text[:40],
)
def test_faulty_files(tmp_path, text, message):
    (tmp_path / "i.csv").write_text(text, encoding="utf-8")
    assert message in errors_of(changed(simple(), {INDEX: "i.csv"}), folder=tmp_path)[0]


def test_faults_of_several_tables_and_sections_come_together():
    changes = {
        CATCH: table("year catch", (2001, -1), (2002, "x")),
        INDEX: table("year value", (2001, 1)),
        "stocks.cod.recruitment.steepness": 1.2,
    }
    assert len(errors_of(changed(simple(), changes))) == 4


@pytest.mark.parametrize(
    ("likelihood", "column", "expected"),
    [
        ("lognormal", "cv", math.sqrt(math.log(1.25))),
        ("log_cauchy", "sd", 0.5),
        ("normal", "cv", 4),
        ("cauchy", "sd", 0.5),
        ("gamma", "cv", 0.5),
        ("normal_cv", "sd", 0.0625),
    ],
)
def test_dispersion(likelihood, column, expected):
    in_row, _ = read(INDEX, table(f"year value {column}", (2001, 8, 0.5)), likelihood=likelihood)
    as_key, _ = read(INDEX, table("year value", (2001, 8)), likelihood=likelihood, **{column: 0.5})
    assert [in_row.sd[0], as_key.sd[0]] == pytest.approx([expected] * 2)


def test_timing_comes_from_row_data_set_fleet_or_default():
    rows = table(
        "year value sd timing", (2001, 1, 1, 0), (2002, 1, 1, "average"), (2003, 1, 1, None)
    )
    assert read(INDEX, rows)[0].timing.tolist() == [0, AVERAGE, 0.5]
    assert read(INDEX, rows, fleet="trawl")[0].timing[2] == AVERAGE

    def timed():
        return changed(simple(), {"fleets.survey.timing": 0})

    assert read(INDEX, rows, timed)[0].timing[2] == 0
    assert read(INDEX, rows, timed, timing=0.7)[0].timing[2] == 0.7


def test_periods_and_unfitted_rows():
    rows = [(2003, 1, "a", 3, "FALSE"), (2001, 1, "a", None, None), (2002, None, None, None, None)]
    found, (warning,) = read(INDEX, table("year value period period_weight fit", *rows), sd=1)
    assert found.period.tolist() == [0, -1, 0]
    assert found.period_weight.tolist() == [1, 1, 3]
    assert found.fit.tolist() == [True, False, False]
    assert "row 3: value is empty" in warning


def test_zero_missing_and_absent_catch_differ():
    found, warnings = read(
        CATCH, table("year catch", (2004, None), (2001, 0), (2002, 5), (1999, 1))
    )
    assert found.year.tolist() == [2001, 2002, 2004]
    np.testing.assert_array_equal(found.catch, [0, 5, np.nan])
    assert (found.sd.tolist(), found.area.tolist()) == ([0.01] * 3, [ALL_AREAS] * 3)
    for warning, words in zip(
        warnings, ["not used (1999)", "no row for 2003", "unknown"], strict=True
    ):
        assert words in warning


def test_no_fleet_loses_its_catch():
    shared = table("year fleet catch", (2001, "trawl", 5), (2001, "survey", 2))
    document = changed(simple(), {CATCH: shared})
    assert 'fleet "survey"' in errors_of(document)[0]
    records = from_document(changed(document, {"fleets.survey.catch": shared})).records
    assert [records[f"fleets.{f}.catch.data"].catch[0] for f in ("trawl", "survey")] == [5, 2]


def test_slips_are_warned_of():
    assert "CV of 30" in read(INDEX, table("year value cv", (2001, 1, 30)))[1][0]
    rows = [(2001, 10), (2002, 12000), (2003, 11), (2004, 9)]
    assert "row 2: catch 12000 is far above" in read(CATCH, table("year catch", *rows))[1][0]


@pytest.mark.parametrize(
    ("catches", "row"),
    [
        ([10, 12, 11_000, 9_000], 3),
        ([10_000, 12_000, 11_000, 9], 4),
        ([900, 1.1, 1_000, 1_200], 2),
        ([0.01, 0.01, 11, 12], None),
        ([0.02, 15, 400, 900], None),
    ],
)
def test_a_change_of_unit_within_a_series(catches, row):
    warnings = read(CATCH, table("year catch", *enumerate(catches, 2001)))[1]
    assert [f"row {row}: catch" in text and "unit" in text for text in warnings] == [True] * bool(
        row
    )


def test_other_codes_for_missing_are_doubted():
    warnings = read("environment.warmth", [0.1, -99.9, 0, -0.3], spatial)[1]
    assert any("item 2: value is -99.9; if that means missing" in text for text in warnings)


def test_a_number_in_quotes_is_no_file():
    (found,) = errors_of(changed(simple(), {"stocks.cod.natural_mortality": "0.2"}))
    assert "without quotes" in found


def test_one_weight_vector_serves_all_years_and_ages_are_real_ages():
    forms = [
        [1, 2, 3, 4],
        table("X4 X3 X2 X1", (4, 3, 2, 1)),
        [{"age": age, "value": age} for age in (2, 1, 4, 3)],
    ]
    for source in forms:
        assert read(WEIGHT, source)[0].values.tolist() == [[[[[1, 2, 3, 4]]]]]
    found, (warning,) = read(WEIGHT, table("0 1 2 3 4", (9, 1, 2, 3, 4)))
    assert found.values.ravel().tolist() == [1, 2, 3, 4]
    assert "ages 0 are outside" in warning


def test_an_empty_year_is_the_default():
    found, _ = read(WEIGHT, table("year 1 2 3 4", (None, 1, 1, 1, 1), (2003, 2, 2, 2, 2)))
    assert found.values[:, 0, 0, 0, 0].tolist() == [1, 1, 2, 1]


@pytest.mark.parametrize(
    ("source", "message"),
    [
        ([1, 2, 3], "give 4, one for each age from 1"),
        ({"rows": [], "heads": []}, "an inline table is"),
        ([1, None, 3, 4], "item 2: value is empty"),
        ([1, 2, -999, 4], "a code for missing"),
        (table("1 2 3 4", (1, 2, 3, None)), "age 4 is empty"),
        (table("0 1 2 3", (1, 2, 3, 4)), "no values for ages 4"),
        (table("year 1 2 3 4", (2002, 1, 2, 3, 4)), "years 2001, 2003-2004"),
        (table("1 2 3 4", (1, 2, 3, 4), (1, 2, 3, 4)), "rows 1 and 2"),
    ],
)
def test_faulty_age_tables(source, message):
    assert message in errors_of(changed(simple(), {WEIGHT: source}))[0]


def test_age_tables_by_group():
    # Groups: coastal female and male (last age 3); ocean female fast and slow, male fast and slow.
    by_sex = table("sex 0 1 2 3", ("F", 1, 2, 3, 4), ("male", 5, 6, 7, 8))
    found, _ = read("stocks.coastal.weight_at_age", by_sex, spatial)
    assert found.values[0, 0, 0].tolist() == [[1, 2, 3, 4, 4], [5, 6, 7, 8, 8]] + [[0] * 5] * 4
    by_stock = table("stock 0 1 2 3 4", ("coastal", 1, 1, 1, 2, None), ("ocean", 3, 3, 3, 3, 4))
    found, _ = read("fleets.survey.weight_at_age", by_stock, spatial)
    assert found.values[0, 0, 0, :, -1].tolist() == [2, 2, 4, 4, 4, 4]
    by_area = table("area 0 1 2 3", ("mid", 2, 2, 2, 2), ("north", 1, 1, 1, 1))
    found, _ = read("stocks.coastal.weight_at_age", by_area, spatial)
    assert found.values[0, 0, :, 0, 0].tolist() == [1, 2, 0]
    lacking = changed(
        spatial(), {"stocks.ocean.weight_at_age": table("sex 0 1 2 3 4", ("F", 1, 2, 3, 4, 5))}
    )
    assert "no values for sex male" in errors_of(lacking)[0]


def test_environment():
    rows = [(None, area, 0) for area in ("north", "mid", "south")] + [(2002, "mid", -3)]
    found, _ = read("environment.warmth", table("year area warmth", *rows), spatial)
    assert found.values.tolist() == [[0, 0, 0], [0, -3, 0], [0, 0, 0], [0, 0, 0]]
    short = changed(spatial(), {"environment.warmth": table("year value", (2001, 1))})
    assert "no value for 2002-2004" in errors_of(short)[0]


def test_long_and_wide_counts_and_proportions_agree():
    wide = table("year sample_size age_1 age_2 4+", (2002, 50, 0.1, 0.5, 0.4))
    long = table("year sample_size age value", *[(2002, 50, age, age) for age in (4, 1, 3, 2)])
    for found, _ in (read(AGES, wide), read(AGES, long, bins=[1, 2, 4])):
        assert found.bins.tolist() == [1, 2, 4]
        np.testing.assert_allclose(found.shares, [[[0.1, 0.5, 0.4], [0, 0, 0]]])
        assert (found.sex.tolist(), found.sample_size.tolist()) == ([POOLED], [50])


def test_sexes_are_paired_within_a_sample():
    rows = [("a", "male", 3, 1), ("b", "male", 1, 1), ("a", "female", 2, 2), ("a", "pooled", 1, 3)]
    source = table("year season sample_size sample sex 1 2", *[(2001, "wet", 9, *r) for r in rows])
    joint, _ = read(AGES, source, spatial)
    assert joint.sex.tolist() == [POOLED, JOINT, MALE]
    assert joint.shares.tolist() == [
        [[0.25, 0.75], [0, 0]],
        [[0.25, 0.25], [0.375, 0.125]],
        [[0, 0], [0.5, 0.5]],
    ]
    assert read(AGES, source, spatial, sexes="apart")[0].sex.tolist() == [
        POOLED,
        FEMALE,
        MALE,
        MALE,
    ]
    source["rows"][0][2] = 10
    assert "differ in sample_size" in errors_of(changed(spatial(), {AGES: source}))[0]


def test_any_number_of_age_at_length_rows_with_several_ageing_errors():
    def fine():
        second = {"sd": [1] * 5}
        return changed(spatial(), {"domain.lengths.width": 0.5, "ageing_errors.second": second})

    lengths = np.arange(10, 60, 0.5).tolist()
    rows = [(2001, "wet", 5, who, x, x, 1, 2) for who in (None, "second") for x in lengths]
    columns = "year season sample_size ageing_error length_from length_to 1 2"
    found, _ = read(AGES, table(columns, *rows), fine)
    assert found.ageing_error.tolist() == [0] * 100 + [1] * 100
    assert found.length_from.tolist() == lengths * 2
    assert "rows 8 and 201" in errors_of(changed(fine(), {AGES: table(columns, *rows, rows[7])}))[0]


def test_small_fish_are_pooled_or_dropped():
    source = table("year season sample_size 10 20 30", (2001, "wet", 9, 4, 1, 3))
    for rule, shares in (("pool", [0.625, 0.375]), ("drop", [0.25, 0.75])):
        found, _ = read(
            "observations.lengths.data", source, spatial, bins=[20, 30], below_first_bin=rule
        )
        assert found.shares[0, 0].tolist() == shares


def test_sex_compositions_sizes_and_studies():
    ratio = table("year season sample_size female male", (2001, "dry", 9, 1, 3))
    document = changed(
        spatial(), {"observations.ratio": {"kind": "sex_composition", "data": ratio}}
    )
    model = from_document(document)
    ratio, sizes, study = (
        model.records[f"observations.{n}.data"] for n in ("ratio", "sizes", "ripeness")
    )
    assert (ratio.sex.tolist(), ratio.shares.tolist()) == ([JOINT], [[[0.25], [0.75]]])
    assert (sizes.bins[sizes.bin[0]], sizes.sex[0], sizes.season[0]) == (2, MALE, 1)
    group = model.axes.groups[study.group[0]]
    assert (group.stock, group.sex, group.morph) == ("ocean", "female", "slow")
    assert (study.x_is_length, study.year[0], study.value[0], study.examined[0]) == (
        True,
        2001,
        4,
        10,
    )


def test_data_may_all_lie_outside_the_years():
    document = changed(spatial(), {"domain.years": [2003, 2004], "environment.warmth": [0, 1]})
    model = from_document(changed(document, {"stocks.coastal.recruitment.deviations": {}}))
    for name in ("index", "ages", "lengths", "sizes"):
        assert model.records[f"observations.{name}.data"].year.size == 0
    assert len(model.warnings) == 5


def test_a_name_that_is_also_a_heading_does_not_start_the_table(tmp_path):
    (tmp_path / "c.csv").write_text("fleet,year,catch,f\ncatch,2001,12,0.1\n")
    document = changed(simple(), {"fleets.catch": {"catch": "c.csv"}})
    assert from_document(document, tmp_path).records["fleets.catch.catch.data"].catch == [12]


def test_data_given_as_an_object_without_rows():
    assert "an inline table is" in errors_of(changed(simple(), {INDEX: {"a": 1, "b": 2}}))[0]

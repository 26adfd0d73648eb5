"""A tiny made-up SS3 model. Tests replace an entry, or find its line, by its label."""

from pathlib import Path


def line(value, lower=-99, upper=99, phase=-1, prior="0 1 0", varies="0 0 0 0 0 0 0"):
    return f"{lower} {upper} {value} {prior} {phase} {varies}".strip()


def short(value, lower=-99, upper=99, phase=-1, prior="0 1 0"):
    return line(value, lower, upper, phase, prior, varies="")


def lines(*values):
    return "\n".join(each if isinstance(each, str) else line(each) for each in values)


def group(sex):
    return {
        f"{sex}_m": line(0.3),
        f"{sex}_young": line(12),
        f"{sex}_old": line(48, 30, 70, 2),
        f"{sex}_k": line(0.4),
        f"{sex}_cv_young": line(0.1),
        f"{sex}_cv_old": line(0.1),
        f"{sex}_weight": lines(1e-5, 3),
    }


STARTER = {
    "files": "tiny.dat\ntiny.ctl",
    "reads_par": "0",
    "output": "0 0 0 0 0",
    "all_priors": "0",
    "soft_bounds": "0",
    "bootstraps": "1",
    "last_phase": "10",
    "mcmc_and_years": "0 1 0 -1 -1 0 0.0001",
    "retro": "0",
    "summary_age": "1",
    "depletion": "1 1 4",
    "f_reporting": "1 0",
    "version_entries": "0 0 -1 1",
    "starter_end": "3.30",
}
DATA = {
    "years": "2001 2006",
    "seasons": "1 12 2",
    "spawning_month": "1",
    "sexes": "2",
    "last_age": "5",
    "areas": "1",
    "fleets": "2\n1 -1 1 1 0 Trawl\n3 1 1 1 0 Survey",
    "catches": "\n".join(f"{2000 + k} 1 1 {10 * k} 0.05" for k in range(1, 7)),
    "catch_end": "-9999 0 0 0 0",
    "index_units": "1 1 0 0\n2 1 0 0",
    "indices": "2002 4 2 900 0.2\n2004 4 2 800 0.2\n2006 4 -2 700 0.3",
    "index_end": "-9999 0 0 0 0",
    "discards": "0",
    "mean_sizes": "0",
    "population_bins": "2 10 10 60",
    "use_lengths": "1",
    "length_settings": "-1 0.001 0 0 0 0 1\n-1 0.001 0 0 0 0 1",
    "length_bins": "3 20 30 40",
    "lengths": "2003 7 1 3 0 50 1 5 9 2 6 8\n2005 7 1 0 0 40 3 9 12 0 0 0",
    "length_end": "-9999" + " 0" * 11,
    "age_bins": "3 1 2 3",
    "ageing_errors": "1\n-1 -1 -1 -1 -1 -1\n0.2 0.3 0.4 0.5 0.6 0.7",
    "age_settings": "-1 0.001 0 0 0 0 1\n-1 0.001 0 0 0 0 1",
    "length_method": "3",
    "ages": "2004 4 2 3 0 1 -1 -1 30 4 3 2 5 3 1",
    "age_end": "-9999" + " 0" * 14,
    "sizes_at_age": "0",
    "environment": "0",
    "size_methods": "0",
    "tags": "0",
    "morph_compositions": "0",
    "selectivity_data": "0",
    "data_end": "999",
}
CONTROL = {
    "empirical": "0",
    "morphs": "1",
    "platoons": "1",
    "settlements": "4 1 1 0\n1 1 1 0",
    "moves": "",
    "blocks": "1 2\n2002 2003 2005 -2",
    "bound_check": "1",
    "autogen": "1 1 1 1 1",
    "mortality": "0",
    "growth": "1 0.5 5 -999 0 0 0",
    "maturity": "1 1 1",
    "sex_change": "0",
    "offsets": "1",
    **group("female"),
    "maturity_lines": lines(30, -0.5, 1, 0),
    **group("male"),
    "distribution": "",
    "cohort_growth": line(1),
    "other_biology": "",
    "female_fraction": line(0.5),
    "biology_variation": "",
    "seasonal": "0 0 0 0 0 0 0 0 0 0",
    "curve": "3 0 0",
    "r0": line(7, 3, 12, 1),
    "steepness": line(0.8),
    "sigma_r": line(0.5),
    "regime": line(0),
    "autocorrelation": line(0),
    "recruitment_variation": "",
    "deviations": "2 2001 2005 3",
    "advanced": "1 0 -4 0 1 2000 2002 2004 2007 0.8 0 -5 5 0",
    "ballpark": "0.2 -2001",
    "f_method": "3 3 4",
    "initial_f": "",
    "q_setup": "2 1 0 0 0 0\n-9999 0 0 0 0 0",
    "q": line(-0.5, -3, 3, 1),
    "size_patterns": "1 0 0 0\n0 0 0 0",
    "age_patterns": "0 0 0 0\n10 0 0 0",
    "selectivity": lines(line(30, 15, 50, 2), line(8, 1, 20, 2)),
    "semi_parametric": "0",
    "tag_parameters": "0",
    "adjustments": "-9999 0 0",
    "lambda_phase": "5 1",
    "lambdas": "-9999 0 0 0 0",
    "extra_reporting": "0",
    "control_end": "999",
}
FORECAST = {
    "benchmarks": "1 2 0.4 0.35",
    "benchmark_years": "0 0 -2 0 0 0 -999 0 -999 0 1",
    "forecast": "1 3 1",
    "forecast_years": "-2 0 -1 0 -999 0 0",
    "rule": "1 0.4 0.1 0.9",
    "loops": "3 3",
    "forecast_recruitment": "0 1 0",
    "caps_from": "2050 0 0 -1 -1 1 2",
    "caps": "-9999 0\n-9999 0\n-9999 0",
    "forecast_catches": "2\n2007 1 1 55\n-9999 0 0 0",
    "forecast_end": "999",
}
FILES = {"starter.ss": STARTER, "tiny.dat": DATA, "tiny.ctl": CONTROL, "forecast.ss": FORECAST}


def write(folder: Path, **changes):
    """Returns the place of each label's first line, as messages give it."""
    folder.mkdir(exist_ok=True)
    places = {}
    for name, entries in FILES.items():
        text = [f"# {name}"]
        for label, entry in entries.items():
            places[label] = f"{name}, line {len(text) + 1}"
            text += [f"{row} # {label}" for row in changes.pop(label, entry).splitlines()]
        (folder / name).write_text("\n".join(text) + "\n")
    assert not changes, f"no such labels: {list(changes)}"
    return places


BLOCKS = "0 0 0 0 0 1 2"
DISCARDING = {
    "size_patterns": "1 2 0 0\n0 0 0 0",
    "selectivity": lines(CONTROL["selectivity"], 25, 2, line(2, -10, 10, 3), 0, 5, 1, 0.4, 0),
    "discards": "1\n1 2 0\n2003 7 1 0.2 0.5\n-9999 0 0 0 0",
}
# Most kinds of entry at once.
RICH = DISCARDING | {
    "seasons": "2 9 3 2",
    "areas": "2",
    "catches": DATA["catches"] + "\n-999 1 1 5 0.1",
    "initial_f": short(0.01, 0, 1, 1),
    "mean_sizes": "1 30\n2003 7 1 2 2 0.8 0.1\n-9999 0 0 0 0 0 0",
    "ages": DATA["ages"] + "\n2004 4 2 1 0 1 20 30 9 4 3 2 0 0 0",
    "age_settings": "0 0.001 1 1 1 1 1\n0 0.001 1 1 1 1 1",
    "sizes_at_age": "1\n2004 4 2 3 0 1 2" + " 25 35 40" * 2 + " 9" * 6 + "\n-9999" + " 0" * 18,
    "environment": "1\n-2 1 0\n2002 1 0.4\n2003 1 -0.1\n-9999 0 0",
    "size_methods": "1 2 2 1 0.001 1\n0.2 0.7\n1 2002 7 1 3 0 20 1 2 3 4",
    "platoons": "3 0.7 -1 1 1",
    "settlements": "2 1 2 0\n1 1 1 0\n1 4 2 0",
    "moves": "1 1\n1 1 1 2 1 4",
    "mortality": "2 3",
    "sex_change": "1 1.2 0.5",
    "distribution": lines(3, 1, 0.4, 0, 0, 0.2, 0, 0.1),
    "other_biology": lines(-2, -1),
    "regime": line(0, varies="201 0 0 0 0 0 0"),
    "recruitment_variation": short(0.3, -2, 2, 3, "0 1 6"),
    "f_method": "4 3\n1 0.1 2\n-9998 0 0\n4\n1 2003 1 0.1 0.2 2\n-9999 0 0 0 0 0",
    "q": line(-0.5, -3, 3, 1, varies="0 3 2002 2005 3 0 0") + "\n" + short(0.1) + "\n" + short(0),
    "size_patterns": "1 2 0 0\n24 0 3 0",
    "age_patterns": "17 0 0 2\n27 0 1 3",
    "selectivity": lines(
        line(30, 15, 50, 2, varies=BLOCKS),
        line(8, 1, 20, 2, varies="0 0 0 0 0 -3 0"),
        *(25, 2, line(2, -10, 10, 3), 0, 5, 1, 0.4, 0),
        *(30, -2, 4, 5, -999, 0, 1, 0.1, 0.1, 0.2, 0.9),
        *(-1000, 1, 0.5),
        *(0, 0.5, 0, 1, 2, 4, -1, 0, -0.2, 2, 0, 0.1, 0.2),
        line(1, -5, 5, 2),
        *(short(28, 15, 50, 2), short(33), short(0.5), short(0.5), short(2)),
    ),
    "semi_parametric": "1\n1 2002 2004 1 2 1 0 2 4 0 1\n" + short(0.5) + "\n-9999" + " 0" * 10,
    "adjustments": "1 2 0.1\n4 1 0.5\n-9999 0 0",
    "lambdas": "4 1 2 0.5 1\n-9999 0 0 0 0",
}

"""Variations of the made-up SS3 model, each with several options that the test models lack."""

import math

from ss3_example import BLOCKS, CONTROL, DATA, DISCARDING, RICH, line, lines, short

YEARS = range(2001, 2007)


def rows(pattern, width=6, years=YEARS):
    """A row a year, ending in counts that differ among the years."""
    return "\n".join(
        f"{pattern.format(year)} " + " ".join(str(2 + (year * k + 3 * k) % 7) for k in range(width))
        for year in years
    )


def free(value, span=0.3, varies="0 0 0 0 0 0 0"):
    """Held near its value by a prior, so that the stock can still give its catch."""
    return line(value, value - 3 * span, value + 3 * span, 2, f"{value} {span / 3} 6", varies)


def free_short(value, span=0.3):
    return free(value, span, varies="")


def series(*values):
    return "1\n" + "".join(f"{2000 + k} 1 {x}\n" for k, x in enumerate(values)) + "-9999 0 0"


def advanced(early="-3 3", late="0 1", ramp="1998 2002 2004 2007 0.8"):
    return f"1 {early} {late} {ramp} 0 -5 5 0"


BASE = {
    "output": "0 1 0 0 0",
    "version_entries": "0 0 -1",
    "blocks": "1 2\n2002 2003 2005 2009",
    "lengths": rows("{} 7 1 3 0 15"),
    "ages": rows("{} 4 2 3 0 1 -1 -1 15"),
    "female_m": free(0.3, 0.05),
    "female_young": line(12, 10, 30),
    "female_old": free(48, 3),
    "female_k": free(0.4, 0.05),
    "r0": line(7, 5, 9, 1, "6.5 0.2 6"),
    "steepness": free(0.8, 0.05),
    "deviations": "2 2001 2004 3",
    "advanced": advanced(),
    "f_method": "3 3 7",
    "selectivity": lines(free(30, 4), free(8, 2)),
}
SELECTIVITY = BASE["selectivity"]
RETENTION = lines(free(25, 2), 4, free(2, 1), 1, 5, 1, 0.4, 0)
SEASONS = {
    "seasons": "2 9 3 2",
    "catches": DATA["catches"] + "\n2002 2 1 8 0.05\n2005 2 1 9 0.05",
}
FISHED = {"catches": DATA["catches"] + "\n-999 1 1 15 0.2", "initial_f": short(0.05, 0, 0.5, 1)}
# Few fish reach three times the last age, beyond which SS3's equilibrium is approximate.
SHORT_LIVED = {"female_m": free(1.4, 0.05), "male_m": line(1.4), "r0": line(9, 5, 12, 1, "9 0.2 6")}
FREE_SD = {"sigma_r": line(0.5, 0.1, 2, 4, "0.5 0.05 6")}
DOME = lines(free(35, 3), free(-2), free(4), free(5), free(-3), free(0))
ONE_SEX = {
    "sexes": "1",
    **{label: "" for label in CONTROL if label.startswith("male_")},
    "lengths": rows("{} 7 1 0 0 15", 3),
    "length_end": "-9999" + " 0" * 8,
    "ages": rows("{} 4 2 0 0 1 -1 -1 15", 3),
    "age_end": "-9999" + " 0" * 11,
}


def index(units, error=0, month=4, value=lambda year: 900 - 50 * (year % 5), years=YEARS):
    return {
        "index_units": f"1 1 0 0\n2 {units} {error} 0",
        "indices": "\n".join(f"{year} {month} 2 {value(year)} 0.2" for year in years),
    }


def varying_q(link, correlation):
    varies = f"0 {link} 2002 2005 3 0 0"
    return index(1) | {"q": lines(free(0, varies=varies), short(0.3), short(correlation))}


VARIATIONS = {
    "base": {},
    "autocorrelation with late years": FREE_SD
    | {"autocorrelation": line(0.45), "advanced": advanced(late="0 2")},
    "estimated autocorrelation, fixed eras": {
        "autocorrelation": free(0.3, 0.2),
        "advanced": advanced(early="-3 -3", late="-1 1"),
        "deviations": "1 2001 2004 3",
    },
    "late lambda, estimated sigma": FREE_SD | {"advanced": advanced(late="0 3")},
    "lambda on recruitment, no forecast": {
        "lambdas": "10 1 1 0.5 1\n-9999 0 0 0 0",
        "forecast": "-1",
        "advanced": advanced(ramp="0 0 0 0 -1"),
    },
    "simple forecast, Ricker": {"forecast": "0", "curve": "2 0 0", "steepness": free(1.2)},
    "late recruits at the mean": {
        "forecast_years": "0 0 0 0 -999 -2 0",
        "forecast_recruitment": "4 1.2 0",
    },
    "late recruits at R0, Shepherd": {
        "forecast_recruitment": "2 0.8 0",
        "curve": "8 1 0",
        "steepness": lines(free(0.6, 0.05), 1.3),
    }
    | FISHED,
    "regime with a series and a lambda": FISHED
    | FREE_SD
    | {
        "environment": series(0.8, -0.3, 0.5, 0.1),
        "regime": line(0, varies="201 0 0 0 0 0 0"),
        "recruitment_variation": free_short(0.3),
        "lambdas": "18 1 1 0.5 1\n-9999 0 0 0 0",
    },
    "initial regime block": FISHED
    | {
        "curve": "3 1 0",
        "blocks": "1 1\n2000 2000",
        "regime": line(0, varies="0 0 0 0 0 1 1"),
        "recruitment_variation": free_short(-0.3),
    },
    "blocks of R0, with areas whose shares vary": {
        "areas": "2",
        "female_m": free(
            0.7, 0.05
        ),  # SS3's equilibria stop moving fish at three times the last age
        "male_m": line(0.7),
        "settlements": "3 1 2 0\n1 1 1 0\n1 1 2 0",
        "moves": "1 1\n1 1 1 2 1 4",
        "distribution": lines(0, free(-1, varies="0 2 2002 2005 3 0 0")),
        "other_biology": lines(free(-2), -1),
        "biology_variation": lines(short(0.4), short(0)),
        "r0": line(7, 5, 9, 1, "6.5 0.2 6", "0 0 0 0 0 1 1"),
        "recruitment_variation": lines(free_short(0.3), free_short(-0.2)),
    },
    "sex change, estimated ageing error": {
        "sex_change": "1 -1.1 1",
        "distribution": lines(free(3), 1, free(0.4, 0.1)),
        "female_fraction": line(0.99),
        "ageing_errors": "1\n-1 -1 -1 -1 -1 -1\n-1 -1 -1 -1 -1 -1",
        "other_biology": lines(1, 0.1, free(-0.3), 0.2, free(0.4, 0.1), 0.9, 0),
    },
    "sex change in a season, seasonal weights": SEASONS
    | {
        "sex_change": "-1 1 0",
        "distribution": lines(free(3), 1, 0.4),
        "seasonal": "1 0 0 0 0 0 0 1 0 0\n" + lines(*map(short, (0.1, -0.2, 0.01, -0.02))),
    },
    "prior on a floating q, superperiod": {
        "all_priors": "1",
        "q_setup": "2 1 0 1 1 1\n-9999 0 0 0 0 0",
        "q": lines(line(0, -3, 3, -1, "0.8 0.1 6"), free(0.1, 0.03)),
        "indices": "2002 -4 2 900 0.2\n2003 -4 -2 1 1\n2004 4 2 600 0.2\n2006 4 2 700 0.3",
    },
    "phase 0, an estimated code, variation that SS3 ignores": {
        "male_m": line(0.3, 0.05, 1, 0, "0.3 0.02 6"),
        "deviations": "2 2001 2004 0",
        "sigma_r": line(0.5, varies=BLOCKS),
        "size_patterns": "24 0 0 0\n0 0 0 0",
        "selectivity": lines(free(35, 3), -2, free(4), 5, line(-999, -3, 3, 2), 0),
    },
    "mean-reverting q": varying_q(4, 0.6),
    "walking q, carried on": varying_q(23, 0),
    "bounded selectivity": {
        "selectivity": lines(free(30, 4, "0 5 2002 2005 3 0 0"), 8, short(0.5), short(0.4))
    },
    "correlated q": varying_q(12, 0.5),
    "trends in logs": index(1, 4)
    | {
        "q": lines(free(0, varies="0 0 0 0 0 -2 0"), free_short(0.4), short(2003), short(1.5)),
        "size_patterns": "24 0 0 0\n0 0 0 0",
        "selectivity": lines(
            *(free(35, 3), -2, free(4, varies="0 0 0 0 0 -3 0"), 5),
            *(line(-999, -1000, 9, varies=BLOCKS), 0),
            *(free_short(0.8, 0.05), short(0.5), short(2), short(-999, -1000), short(-999, -1000)),
        ),
    },
    "pre-recruit index": index(32),
    "recruit index before spawning": SEASONS
    | index(33, years=YEARS[1:])
    | {"spawning_month": "10", "settlements": "4 1 1 0\n1 10 1 0"},
    "index of deviations": index(36, -1, value=lambda year: round(math.sin(year) / 2, 2))
    | {"q_setup": "2 5 0 0 0 0\n-9999 0 0 0 0 0", "q": lines(free(1), free(0.1))},
    "depletion index": index(34, value=lambda _: 0.7, years=[2006])
    | {"q_setup": "2 1 0 0 0 0\n-9999 0 0 0 0 0", "q": line(0)},
    "survey with a fishery's retention": DISCARDING
    | index(1)
    | {
        "size_patterns": "1 2 0 0\n15 -1 0 1",
        "selectivity": lines(SELECTIVITY, RETENTION),
        "ages": rows("{} 4 2 3 2 1 -1 -1 15"),
    },
    "retention at age, Pope": {
        "size_patterns": "0 0 0 0\n0 0 0 0",
        "age_patterns": "12 2 0 0\n20 0 0 0",
        "selectivity": lines(
            *(free(2), 1, free(2), 0.5, 3, 0.2, 0, 1, 0.4, 0),
            *(free(2), -2, free(0), 1, free(-2), free(0)),
        ),
        "discards": "1\n1 3 -2\n2003 7 1 9 0.5\n2004 7 1 7 0.5\n-9999 0 0 0 0",
        "f_method": "1 0.9",
    },
    "initial F in a season, Pope": SEASONS
    | SHORT_LIVED
    | {
        "catches": SEASONS["catches"] + "\n-999 2 1 15 0.2",
        "initial_f": "0.001 0.5 0.05 -3 0.3 3 1",  # with a lognormal prior
        "f_method": "1 0.9",
    },
    "initial F, seasons as years": FISHED | SHORT_LIVED | {"seasons": "1 6 2"},
    "size frequencies in superperiods": SEASONS
    | {
        "size_methods": "2\n3 2\n2 2\n3 1\n0.02 0.001\n5 2\n20 30 40\n-0.2 0.7\n"
        "1 2002 -7 1 0 0 40 5 9 3 0 0 0\n1 2002 11 -1 0 0 2 1 1 1 0 0 0\n"
        "1 2003 -7 -1 0 0 0.5 1 1 1 0 0 0\n1 2004 7 1 2 0 30 0 0 0 3 8 4\n"
        "1 2005 7 1 3 0 30 2 5 6 3 8 4\n2 2003 4 2 3 0 20 1 2 3 4\n2 2004 4 2 1 0 20 3 2 0 0",
        "adjustments": "7 1 0.7\n-9999 0 0",
    },
    "Lorenzen M, growth in blocks": {
        "mortality": "2 3",
        "female_k": free(0.4, 0.05, BLOCKS),
        "biology_variation": lines(free_short(0.5, 0.05), free_short(0.3, 0.05)),
    },
    "growth deviations from the first year": {
        "growth": "1 0.75 5 0.3 0 0 0",
        "female_young": free(14, 1, "0 2 2001 2004 3 0 0"),
        "biology_variation": lines(short(2), short(0)),
    },
    "cohort growth": {
        "growth": "1 1 999 -999 0 0 1",
        "cohort_growth": line(1, varies="0 1 2001 2004 3 0 0"),
        "biology_variation": lines(short(0.3), short(0)),
    },
    "growth cessation in quarters": {
        "seasons": "1 3 2",
        "growth": "8 0 999 -998 0 0 0",
        "female_m": free(3),
        "male_m": line(3),
        "female_k": lines(free(40, 2), 1.2),
        "male_k": lines(35, 1),
        "r0": line(9, 5, 12, 1, "8.8 0.1 6"),
    },
    "negative first age of growth": {
        "growth": "1 -0.6 999 -999 0 0 1",
        "female_young": line(0.01, 0, 1),
        "male_young": line(2),
        "female_cv_old": free(0.06, 0.01),
    },
    "Richards, offsets, lognormal lengths": {
        "growth": "2 1 999 0.2 0 0 4",
        "offsets": "3",
        "female_k": lines(free(0.4, 0.05), free(0.8, 0.1)),
        "female_cv_old": line(-0.2),
        "male_m": free(0.1),
        "male_young": line(0),
        "male_old": free(-0.1, 0.05),
        "male_k": lines(0.1, 0),
        "male_cv_young": line(0.1),
        "male_cv_old": line(0),
    },
    "seasons as years, K at age, one sex": ONE_SEX
    | {
        "seasons": "1 6 2",
        "growth": "3 1 999 -998 0\n2 2 3\n0 0",
        "female_k": lines(free(0.7, 0.1), 0.8, 1.3),
        "mortality": "3\n0.9 0.7 0.5 0.4 0.4 2",
        "female_m": "",
    },
    "late spawning, settlement at age 1, M breakpoints": {
        "spawning_month": "7",
        "settlements": "4 1 1 0\n1 1 1 1",
        "mortality": "1 2 1 4",
        "female_m": lines(free(0.5, 0.1), free(0.3, 0.05)),
        "male_m": lines(0, 0.35),
        "maturity": "2 1 3",
        "maturity_lines": lines(2, -2, 1.2, 1.1),
    }
    | FISHED,
    "bycatch with effort, F as parameters": {
        "fleets": "2\n1 -1 1 1 1 Trawl\n2 -1 1 2 0 Shrimp\n2 1 3 2004 2006 0",
        "catches": DATA["catches"] + "".join(f"\n{year} 1 2 0.001 0.1" for year in YEARS),
        "other_biology": free(0.9, 0.05),
        "f_method": "2 3 0.1 1 0",
        "discards": "1\n2 3 -2\n2001 -7 2 60 0.1\n2002 7 -2 60 1\n2003 -7 -2 60 1\n-9999 0 0 0 0",
        "size_patterns": "1 0 0 0\n0 3 0 0",
        "age_patterns": "0 0 0 0\n11 0 0 0",
        "selectivity": lines(SELECTIVITY, 0, 3),
        "q": line(2, -3, 8, 1),
    }
    | index(2, value=lambda year: 1 + year % 3 / 5),
    "knots from the data, dogleg, mirror": {
        "size_patterns": "27 0 2 3\n5 0 0 1",
        "selectivity": lines(2, 0.1, 0, 1, 2, 3, -1, 0, 0, 30, 0.1, free(0.2), -0.3, 2, 5),
        "soft_bounds": "1",
    },
    "male domes, walks by sex": {
        "size_patterns": "24 0 4 0\n0 0 0 0",
        "age_patterns": "0 0 0 0\n44 0 0 2",
        "selectivity": lines(DOME, 2, 0.1, 0.2, 0.3, free(0.8, 0.05), 1, 2, 3, free(-0.2))
        + "\n"
        + lines(free(0.5), 0.1, -1000, free(-0.1)),
    },
    "tags: mirrors, decay, lambdas": {
        "tags": "2 4 9 1 2 3\n1 1 2001 1 0 0 2 900\n2 1 2002 1 0 1 1 700\n3 1 2002 1 0 2 3 800\n"
        "4 1 2004 1 0 0 2 90\n1 2001 1 1 9\n1 2002 1 1 6\n1 2003 1 1 9\n1 2006 1 1 4\n"
        "2 2003 1 1 7\n2 2005 1 1 11\n3 2003 1 1 12\n3 2004 1 1 5\n4 2005 1 1 2",
        "tag_parameters": "1\n"
        + lines(free(-2), line(0, phase=-1000), -1, line(0, phase=-1003), -3, free(-2))
        + "\n"
        + lines(line(0, phase=-1001), line(0, phase=-1000), free(3), line(2, phase=-1000), 1.5, 2)
        + "\n"
        + lines(free(0.5), free(-0.1, 0.02)),
        "lambdas": "16 2 1 0.5 0\n-9999 0 0 0 0",
    },
    "tags with default parameters": {
        "tags": "1 1 2 0 3\n1 1 2002 1 0 0 2 500\n1 2003 1 1 9\n1 2005 1 1 6",
    },
    "Dirichlet, tails, ages at length": {
        "length_settings": "0.05 0.001 1 0 1 1 1\n-1 0.001 0 0 0 0 1",
        "age_settings": "-1 0.001 0 1 2 2 1\n-1 0.001 0 1 2 2 1",
        "ages": BASE["ages"] + "\n" + rows("{} 4 2 1 0 1 20 30 9"),
        "selectivity": lines(SELECTIVITY, free(1), free(3)),
        "mean_sizes": RICH["mean_sizes"],
        "sizes_at_age": RICH["sizes_at_age"],
        "adjustments": "3 1 0.1\n4 1 0.5\n6 2 0.5\n-9999 0 0",
        "ballpark": "0.1 2004",
        "retro": "-1",
    },
}

"""Densities that the engine has for SS3's sake, against their closed forms."""

import numpy as np
from pytest import approx
from ss3_example import line, lines, short
from ss3_variations import advanced

import mas
from mas.model.load import from_document

VALUES = np.array([0.3, -0.5, 0.2, 0.7, -0.4, 0.6])


def component(document, name):
    result = mas.fit(from_document(document), evaluate=True)
    return dict(zip(result["rep/component"], result["rep/likelihood"], strict=True))[name]


def test_autocorrelated_recruits_with_late_years(converted):
    def density(values, rho):
        document = converted(
            deviations="2 2001 2004 3",
            autocorrelation=line(rho),
            advanced=advanced(early="0 -3", late="0 2"),
        )
        main = document["stocks"]["stock"]["recruitment"]["deviations"]
        main["values"], main["late"]["values"] = values[:4].tolist(), values[4:].tolist()
        return component(document, "recruitment")

    steps = VALUES[1:] - 0.6 * VALUES[:-1]
    squares = VALUES[0] ** 2 + steps @ steps / (1 - 0.36) + 2 * VALUES[4:] @ VALUES[4:]
    assert density(VALUES, 0.6) - density(0 * VALUES, 0.2) == approx(squares / (2 * 0.25))


def test_deviations_that_follow_a_zero(converted):
    def density(values):
        document = converted(q=lines(line(0, varies="0 4 2001 2006 3 0 0"), short(0.3), short(0.6)))
        document["observations"]["Survey_index"]["catchability"]["deviations"]["values"] = values
        return component(document, "parameter_deviations")

    steps = VALUES - 0.6 * np.append(0, VALUES[:-1])
    assert density(VALUES.tolist()) - density([0] * 6) == approx(steps @ steps / (2 * 0.64))


def test_a_prior_on_a_floating_catchability(converted):
    document = converted(
        all_priors="1", q_setup="2 1 0 0 0 1\n-9999 0 0 0 0 0", q=line(0, prior="0.8 0.1 6")
    )
    result = mas.fit(from_document(document), evaluate=True)
    (path,) = (name for name in result.arrays if name.endswith("Survey_index/catchability"))
    z = (np.log(result[path][0]) - 0.8) / 0.1
    assert component(document, "priors") == approx(z * z / 2 + np.log(0.1 * np.sqrt(2 * np.pi)))

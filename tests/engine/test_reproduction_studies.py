"""Studies of fecundity and maturity, at age and at length."""

import numpy as np
import pytest
from agreement import gaps
from random_models.draws import table
from small_models import COD, changed, free

import mas
from mas.model.load import from_document

POWER = {"form": "power", "of": "length", "a": free(1e-5), "b": free(3.2)}
ROWS = [(2, 0.7), (3.6, 1.9), (3, 1.5), (9, 5.0)]


def studied(fecundity, x="age", **changes):
    study = {"kind": "fecundity_study", "data": table([x, "fecundity"], ROWS), "sd": 0.3}
    own = {f"{COD}.{key}": value for key, value in (changes | {"fecundity": fecundity}).items()}
    return from_document(changed(own | {"observations.eggs": study}))


def test_each_fish_has_its_class_and_the_oldest_the_plus_group():
    fit = mas.fit(studied([0, 1, 2, 3, 4, 6]), evaluate=True)
    assert fit["obs/eggs/predicted"].tolist() == [1, 2, 2, 6]


def test_it_is_the_mean_over_the_mature_fish():
    maturity = {"form": "logistic", "at": "length", "x50": free(40), "width": 4}
    model = studied(POWER, maturity=maturity, spawning={"sexes": "both", "timing": 0.4})
    assert max(gaps(model, phase=1).values()) < 1e-9
    fit = mas.fit(model, evaluate=True)
    output, mature = (
        fit[f"rep/{name}"][0, 0, 0, [1, 2, 2, 5]] for name in ("fecundity", "maturity")
    )
    np.testing.assert_allclose(fit["obs/eggs/predicted"], output / mature)


def test_lengths_cannot_inform_fecundity_that_is_given_by_age():
    with pytest.raises(mas.InputError, match="each fish's age"):
        studied([0, 1, 2, 3, 4, 6], "length")


@pytest.mark.parametrize(
    ("x", "changes"),
    [("length", {}), ("age", {"growth.transition": {}, "maturity.at": "length"})],
)
def test_a_maturity_study_must_be_in_terms_that_the_stock_has(x, changes):
    study = {"kind": "maturity_study", "data": [{x: 3, "mature": 1}]}
    own = {f"{COD}.{key}": value for key, value in changes.items()}
    with pytest.raises(mas.InputError, match="give each fish's"):
        from_document(changed(own | {"observations.mature": study}))

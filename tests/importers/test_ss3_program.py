"""Options that the test models lack, against the SS3 program itself: `make validate SS3=PATH`."""

import os
import re
import subprocess

import numpy as np
import pytest
from ss3_example import write
from ss3_variations import BASE, VARIATIONS

import mas
from mas.importers.ss3 import import_ss3
from mas.model.load import from_document

AT_START = ("-maxfn", "0", "-phase", "99")


def compare(folder, *options):
    """The largest relative difference in the two series, and each program's objective."""
    command = [os.environ["SS3"], "-nohess", "-nox", *options]
    (folder / "Report.sso").unlink(missing_ok=True)
    done = subprocess.run(command, cwd=folder, capture_output=True, text=True, timeout=300)
    assert (folder / "Report.sso").exists(), done.stdout[-300:]
    summary = (folder / "Report.sso").read_text("latin-1")
    result = mas.fit(from_document(import_ss3(folder, use_par=True).document), evaluate=True)
    differences = []
    for label, name in (("SSB", "ssb"), ("Recr", "recruits")):
        theirs = dict(re.findall(rf"^ ?{label}_(\d+) +(\S+)", summary, re.M))
        expected = [float(theirs[str(year)]) for year in result["rep/year"]]
        differences.append(np.abs(result[f"rep/{name}"][0] / expected - 1).max())
    objective = re.search(r"function value = +(\S+)", next(folder.glob("ss*.par")).read_text())[1]
    return max(differences), float(result["rep/objective"]), float(objective)


@pytest.mark.parametrize("name", VARIATIONS)
def test_variations_convert_and_run(tmp_path, name):
    write(tmp_path, **BASE | VARIATIONS[name])
    result = mas.fit(from_document(import_ss3(tmp_path).document), evaluate=True)
    assert np.isfinite([result["rep/objective"], result["rep/max_gradient"]]).all()


@pytest.mark.validation
@pytest.mark.skipif(not os.environ.get("SS3"), reason="SS3 does not name the SS3 program")
@pytest.mark.parametrize("name", VARIATIONS)
def test_variations_agree_at_the_start_and_at_ss3s_optimum(tmp_path, name):
    """The objectives differ by constants, so their falls from one to the other are compared."""
    write(tmp_path, **BASE | VARIATIONS[name])
    start, end = np.array(compare(tmp_path, *AT_START)), np.array(compare(tmp_path))
    series, (_, ours, theirs) = max(start[0], end[0]), start - end
    print(f"{name:52} series {series:.0e}, fall {theirs:8.3f}, difference {ours - theirs:+.0e}")
    assert series < 1e-3
    assert theirs > 1
    assert ours == pytest.approx(theirs, rel=1e-4, abs=0.005)

"""The charts of effort and of a stock reduction."""

from pathlib import Path

import numpy as np
from reported import charts, marked

import mas
from mas.report.sections import SECTIONS, unshown
from mas.report.source import Source


def test_they_show_the_results_own_numbers():
    fit = mas.fit(Path(mas.__file__).parent / "templates/bluefin/model.json", evaluate=True)
    sections = {section.title: section for section in SECTIONS}
    catchability, residuals = charts(sections["Fishing"], fit)["effort"].panels
    dots = marked(catchability, "Catchability")
    np.testing.assert_allclose(dots.x[:3], [1995, 1995, 1995.25])
    np.testing.assert_allclose(dots.y, 0.005)
    np.testing.assert_allclose(residuals.marks[-1].y, fit["effort/longline/residual"])
    eastern = charts(sections["Stock reduction"], fit)["historical"].panels[1]
    np.testing.assert_allclose(marked(eastern, "Stock reduction").y, fit["historical/ssb"][1])
    assert not unshown(Source("fit.h5", fit))

"""Draws the templates' data again from their true parameters: python testdata/make_templates.py.

Each folder here has a truth.json that extends a template. The template's tables give the catch and
the sampling design (years, areas, sample sizes); their observations are replaced, as is any catch
that follows effort.
"""

import tempfile
from pathlib import Path

import mas
from mas.model.write import write_model
from mas.objective.objective import Objective
from mas.simulation.simulator import Simulator

HERE = Path(__file__).resolve().parent
TEMPLATES = HERE.parent / "mas" / "templates"
SEED = 1
DIGITS = 4


def truth_of(template):
    return HERE / template.replace("-", "_") / "truth.json"


def tables(template):
    """The text of each data set's CSV file, by its name."""
    simulated = Simulator(Objective(mas.load(truth_of(template)))).draw(SEED).model
    observations = simulated.document["observations"]
    fleets = simulated.document.get("fleets", {})
    fleets = {name: fleet for name, fleet in fleets.items() if "effort" in fleet}
    for data_set in (*observations.values(), *(fleet["catch"] for fleet in fleets.values())):
        for row in data_set["data"]["rows"]:
            row[:] = [float(f"{x:.{DIGITS}g}") if isinstance(x, float) else x for x in row]
    with tempfile.TemporaryDirectory() as folder:
        drawn = {"observations": observations, "fleets": fleets}
        files = write_model(drawn, Path(folder) / "model.json")
        return {file.name: file.read_text(encoding="utf-8") for file in files[1:]}


if __name__ == "__main__":
    for template in sorted(file.parent for file in TEMPLATES.glob("*/model.json")):
        if truth_of(template.name).exists():
            for name, text in tables(template.name).items():
                (template / name).write_text(text, encoding="utf-8", newline="\n")

"""Made the files of format_1/, which every later version must still read. All data are simulated.

They are a record of the first release, so never make them again. A new format gets a new folder:

    python testdata/make_format_1.py FOLDER
"""

import json
import os
import sys
import tempfile
from pathlib import Path
from zipfile import ZIP_DEFLATED, ZipFile

import mas
from mas.cli.main import run

YEARS, AGES = range(2011, 2025), "12345"
CATCH = [300, 400, 550, 700, 850, 950, 950, 850, 700, 550, 450, 400, 400, 400]
SELECTIVITY = {"form": "logistic", "x50": {"value": 2, "phase": 2}, "width": 0.5}
TRUTH = {
    "metadata": {"format": 1, "name": "Format 1", "units": {"biomass": "t"}},
    "domain": {"years": [YEARS[0], YEARS[-1]], "ages": [1, 5]},
    "stocks": {
        "cod": {
            "natural_mortality": 0.3,
            "weight_at_age": [0.3, 0.8, 1.5, 2.2, 3.0],
            "maturity": [0, 0.3, 0.8, 1, 1],
            "recruitment": {
                "r0": {"value": 1500, "phase": 1, "bounds": [300, 10000]},
                "steepness": 0.8,
                "deviations": {"sd": 0.3},
            },
        }
    },
    "fleets": {
        "trawl": {
            "selectivity": SELECTIVITY,
            "catch": {
                "columns": ["year", "catch"],
                "rows": [*map(list, zip(YEARS, CATCH, strict=True))],
            },
        }
    },
    "observations": {
        "cpue": {
            "kind": "index",
            "fleet": "trawl",
            "sd": 0.1,
            "data": {"columns": ["year", "value"], "rows": [[year, 1] for year in YEARS]},
        },
        "ages": {
            "kind": "age_composition",
            "fleet": "trawl",
            "data": {
                "columns": ["year", "sample_size", *AGES],
                "rows": [[year, 100, 20, 20, 20, 20, 20] for year in YEARS],
            },
        },
    },
}
EVALUATION = {
    "metadata": {"format": 1, "name": "Format 1"},
    "years": 4,
    "simulations": 2,
    "operating_models": {"fitted": {"model": "model.json"}},
    "assessments": {"usual": {"model": "model.json"}},
    "procedures": {
        "assessed": {
            "kind": "assessment",
            "assessments": ["usual"],
            "harvest": {"f": "spr", "every": 2},
        },
        "by_index": {"kind": "index", "indices": ["cpue"], "harvest": {"max_increase": 0.2}},
    },
}
COMMANDS = (
    "fit model.json -o fit.h5",
    "project fit.h5 --years 3 --f msy --trajectories 10 --seed 1 -o project.h5",
    "retro fit.h5 --peels 2 -o retro.h5",
    "mcmc fit.h5 --chains 2 --draws 15 --warmup 100 --seed 1 -o mcmc.h5",
    "bootstrap fit.h5 --replicates 6 --seed 1 -o bootstrap.h5",
    "mse mse.json --seed 1 -o mse.h5",
)


def main(folder: Path) -> None:
    with tempfile.TemporaryDirectory() as scratch:
        source = Path(scratch, "truth.json")
        source.write_text(json.dumps(TRUTH), "utf-8")
        mas.simulate(source, folder, process=True, seed=1)
    os.chdir(folder)  # so that no result holds a path
    Path("truth.h5").unlink()
    Path("mse.json").write_text(json.dumps(EVALUATION, indent=2) + "\n", "utf-8")
    for line in COMMANDS:
        if run(line.split()) not in (0, 3):  # chains so short cannot pass their checks
            sys.exit(f"mas {line} failed")
    with ZipFile("results.zip", "w", ZIP_DEFLATED, compresslevel=9) as archive:  # a third the size
        for path in sorted(Path().glob("*.h5")):
            archive.write(path)
            path.unlink()


if __name__ == "__main__":
    main(Path(sys.argv[1]))

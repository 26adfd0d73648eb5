"""Small evaluations of the templates, written to a folder."""

import json
from pathlib import Path

import mas

TEMPLATES = Path(mas.__file__).parent / "templates"
SIMPLE = str(TEMPLATES / "simple" / "model.json")


def write(folder, procedures, model=SIMPLE, **keys):
    content = {"years": 6, "simulations": 2, "operating_models": {"truth": {"model": str(model)}}}
    path = folder / "mse.json"
    path.write_text(json.dumps(content | {"procedures": procedures} | keys, indent=1))
    return path


def run(folder, procedures, model=SIMPLE, functions=None, **keys):
    return mas.mse(write(folder, procedures, model, **keys), procedures=functions, seed=1)


def series(result, name, procedure):
    """[simulation, ...] of the first operating model."""
    return result[f"mse/{name}"][0, result["mse/procedure"].tolist().index(procedure)]

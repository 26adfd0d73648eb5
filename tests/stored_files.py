"""The model and the results of format 1, which also serve wherever small ones are needed."""

import shutil
from pathlib import Path
from zipfile import ZipFile

STORED = Path(__file__).resolve().parents[1] / "testdata" / "format_1"
RESULTS = ("fit", "project", "retro", "mcmc", "bootstrap", "mse")


def unpack(folder):
    shutil.copytree(STORED, folder, ignore=shutil.ignore_patterns("*.zip"), dirs_exist_ok=True)
    with ZipFile(STORED / "results.zip") as archive:
        archive.extractall(folder)
    return folder

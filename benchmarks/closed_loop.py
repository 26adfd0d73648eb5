"""The cod experiment of Huynh et al.: fits a second inside the loop, and memory.

`python benchmarks/closed_loop.py FOLDER` only writes its files, for `mas mse FOLDER/mse.json`.
"""

import shutil
import sys
import tempfile
from pathlib import Path

import commands
import numpy as np

import mas

FILES = {
    "m02": "GOM_COD_2019_UPDATE_M02.dat",
    "mramp": "GOM_COD_2019_UPDATE_MRAMP.dat",
    "pollock": "2019_POK_UNIT_MOD_BaseASAPInput.dat",
}


def write_files(folder):
    shutil.copytree(Path(__file__).parent / "models" / "cod", folder, dirs_exist_ok=True)
    for name, file in FILES.items():
        source, model = commands.SHARED / "cod-pollock" / file, Path(folder, name, "model.json")
        commands.measure(commands.MAS, "import", "asap", source, "--stock-reduction", "-o", model)


def measure():
    facts = {}
    with tempfile.TemporaryDirectory() as folder:
        write_files(folder)
        for count in (10, 100):
            words = "mse", "mse.json", "--only=m02_rho", f"--simulations={count}", "--seed=1"
            cost = commands.measure(commands.MAS, *words, "-o", "out.h5", folder=folder)
            result = mas.read(Path(folder, "out.h5"))
            fits, failed = (np.nansum(result[f"mse/{name}"]) for name in ("fits", "failed_fits"))
            facts[f"{count} simulations with 7 peels: fits"] = int(fits)
            facts[f"{count}: converged, % (target: 98)"] = f"{100 - 100 * failed / fits:.2f}"
            facts[f"{count}: whole command, s"] = cost.seconds
            facts[f"{count}: fits a second on one core (10)"] = fits / cost.seconds
            facts[f"{count}: memory, MB"] = cost.megabytes
    return facts


if __name__ == "__main__":
    write_files(sys.argv[1])

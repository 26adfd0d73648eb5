"""Other programs' files to a model with its CSV tables, as by `mas import`."""

from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING

from mas.api.arguments import PathName

if TYPE_CHECKING:
    from mas.importers.imported import Imported


@dataclass
class Converted:
    files: list[Path]  # the model's first
    notes: list[str]  # such as what was not carried over exactly


def import_ss3(folder: PathName, output: PathName, *, par: bool = False) -> Converted:
    """Convert a Stock Synthesis 3.30 model. `par` starts it from ss3.par or ss.par."""
    from mas.importers import ss3

    return _written(ss3.import_ss3(Path(folder), par), output)


def import_mfcl(folder: PathName, output: PathName, *, par: bool = False) -> Converted:
    """Convert a MULTIFAN-CL model. `par` starts it from the last .par file."""
    from mas.importers import mfcl

    return _written(mfcl.import_mfcl(Path(folder), par), output)


def import_asap(
    file: PathName, output: PathName, *, par: bool = False, stock_reduction: bool = False
) -> Converted:
    """Convert an ASAP3 .dat file. `par` starts it from the .par file beside that."""
    from mas.importers import asap

    return _written(asap.import_asap(Path(file), par, stock_reduction), output)


def _written(imported: "Imported", output: PathName) -> Converted:
    from mas.model.write import write_model

    return Converted(write_model(imported.document, Path(output)), imported.notes)

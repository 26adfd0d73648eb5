"""MULTIFAN-CL (Fournier et al. 1998) to a MAS model."""

from pathlib import Path

import numpy as np

from mas.importers.imported import Imported, checked
from mas.importers.mfcl.document import convert
from mas.importers.mfcl.source import read_folder
from mas.model.errors import InputError

__all__ = ["Imported", "import_mfcl"]


def import_mfcl(folder: Path, use_par: bool = False) -> Imported:
    """Convert the model in `folder`, at its .ini file's values or those of its last .par file.

    Raises InputError with the place of a malformed entry, or with every flag that MAS cannot
    carry over.
    """
    source = read_folder(Path(folder), use_par)
    try:
        with np.errstate(over="raise", invalid="raise", divide="raise"):
            imported = convert(source)
    except (ArithmeticError, np.linalg.LinAlgError):
        raise InputError(
            f"{folder}: a value in the .ini file or the .par file is far outside its range, "
            "such as a logarithm in the hundreds"
        ) from None
    return checked(imported, folder)

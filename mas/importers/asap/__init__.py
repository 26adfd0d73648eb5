"""ASAP3 (Legault and Restrepo 1999) to a MAS model."""

from pathlib import Path

import numpy as np

from mas.importers.asap.catch_at_age import catch_at_age_model
from mas.importers.asap.conversion import Conversion
from mas.importers.asap.dat_file import read_dat
from mas.importers.asap.par_file import read_par
from mas.importers.asap.stock_reduction import stock_reduction_model
from mas.importers.imported import Imported, checked
from mas.model.errors import InputError

__all__ = ["Imported", "import_asap"]


def import_asap(path: Path, use_par: bool = False, stock_reduction: bool = False) -> Imported:
    """Convert a .dat file, as ASAP's own model or as the stock reduction of Huynh et al.

    Raises InputError with the place of a malformed entry, or with every setting that MAS cannot
    carry over.
    """
    if use_par and stock_reduction:
        raise InputError("--par: ASAP's estimates are not those of a stock reduction; leave it out")
    dat = read_dat(Path(path))
    conversion = Conversion(dat, read_par(dat) if use_par else None)
    convert = stock_reduction_model if stock_reduction else catch_at_age_model
    try:
        with np.errstate(over="raise", invalid="raise", divide="raise"):
            document = convert(conversion)
    except ArithmeticError:
        conversion.refusals.append(f"{path}: a value is far outside its range, such as 1e200")
    if conversion.refusals:
        raise InputError(dict.fromkeys(conversion.refusals))
    return checked(Imported(document, list(dict.fromkeys(conversion.notes))), Path(path))

"""Stock Synthesis 3.30 (Methot and Wetzel 2013) to a MAS model."""

from pathlib import Path

from mas.importers.imported import Imported, checked
from mas.importers.ss3.convert.document import convert
from mas.importers.ss3.read.folder import read_folder

__all__ = ["Imported", "import_ss3"]


def import_ss3(folder: Path, use_par: bool = False) -> Imported:
    """Convert the model in `folder`, at its control file's values or those of its par file.

    Raises InputError with the place of a malformed entry, or with every setting that MAS cannot
    express exactly.
    """
    return checked(convert(read_folder(Path(folder), use_par)), folder)

"""MULTIFAN-CL (Fournier et al. 1998) to a MAS model."""

from pathlib import Path

from mas.importers.imported import Imported, checked
from mas.importers.mfcl.document import convert
from mas.importers.mfcl.source import read_folder

__all__ = ["Imported", "import_mfcl"]


def import_mfcl(folder: Path, use_par: bool = False) -> Imported:
    """Convert the model in `folder`, at its .ini file's values or those of its last .par file.

    Raises InputError with the place of a malformed entry, or with every flag that MAS cannot
    carry over.
    """
    return checked(convert(read_folder(Path(folder), use_par)), folder)

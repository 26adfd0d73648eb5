"""Stock Synthesis 3.30 (Methot and Wetzel 2013) to a MAS model."""

from pathlib import Path

from mas.importers.imported import Imported
from mas.importers.ss3.convert.document import convert
from mas.importers.ss3.read.folder import read_folder
from mas.model.errors import InputError
from mas.model.load import from_document

__all__ = ["Imported", "import_ss3"]


def import_ss3(folder: Path, use_par: bool = False) -> Imported:
    """Convert the model in `folder`, at its control file's values or those of its par file.

    Raises InputError with the place of a malformed entry, or with every setting that MAS cannot
    express exactly.
    """
    imported = convert(read_folder(Path(folder), use_par))
    try:
        from_document(imported.document)
    except InputError as error:  # values that SS3 takes unchecked, such as a negative weight
        raise InputError(f"{folder}, as converted: {each}" for each in error.problems) from None
    return imported

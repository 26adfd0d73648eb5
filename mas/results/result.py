"""One run's arrays, with the model that gave them."""

import hashlib
from collections.abc import Iterable, Iterator, Mapping
from functools import cached_property
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np
import orjson
from numpy.typing import NDArray

from mas.model.errors import InputError
from mas.results.arrays import Arrays, Labelled, labels_of, text
from mas.results.hdf5 import FORMAT_VERSION, Attributes, read_arrays, write_arrays
from mas.version import VERSION

if TYPE_CHECKING:
    from mas.model.model import Model

MODEL, WARNINGS, FAILURES = "model/json", "messages/warnings", "messages/failures"
MEMBERS = "members"  # the group in which a grid or an ensemble holds its fits
MOST_TITLES = 3


def encode(document: dict[str, Any]) -> bytes:
    return orjson.dumps(document, option=orjson.OPT_SERIALIZE_NUMPY | orjson.OPT_NON_STR_KEYS)


def model_sha256(document: dict[str, Any]) -> str:
    return hashlib.sha256(encode(document)).hexdigest()


def joint_title(results: Iterable["Result"]) -> str:
    """For what is made of several results, which must not pass for the first alone."""
    titles = [*dict.fromkeys(str(result.attributes.get("title") or "") for result in results)]
    titles = [title for title in titles if title]
    if len(titles) > MOST_TITLES:
        titles[MOST_TITLES - 1 :] = [f"and {len(titles) - MOST_TITLES + 1} more"]
    return "; ".join(titles)


class Result(Mapping[str, NDArray[Any]]):
    """Arrays by HDF5 path: `result["rep/ssb"]`. `result.arrays` has their axes too."""

    def __init__(self, arrays: Arrays, attributes: Attributes) -> None:
        self.arrays = arrays
        self.attributes = attributes

    @classmethod
    def of(
        cls,
        model: "Model",
        command: str,
        arrays: Arrays,
        warnings: list[str],
        attributes: Attributes,
        failures: list[str] | None = None,
    ) -> "Result":
        """Without `failures`, it keeps any that are among the arrays."""
        encoded = encode(model.document)
        stored = {
            MODEL: Labelled(np.frombuffer(encoded, np.uint8), ("byte",), "The model, as JSON"),
            WARNINGS: text(warnings, "warning", "Warnings of the run"),
        }
        if failures is not None:
            stored[FAILURES] = text(failures, "failure", "Why the numbers cannot be used")
        header = {
            "format_version": FORMAT_VERSION,
            "mas_version": VERSION,
            "command": command,
            "model_sha256": hashlib.sha256(encoded).hexdigest(),
            "title": attributes.get("title") or model.spec.metadata.name,
        }
        return cls(arrays | stored, attributes | header)

    @classmethod
    def read(cls, path: str | PathLike[str], image: bytes | None = None) -> "Result":
        result = cls(*read_arrays(Path(path), image))
        if "command" not in result.attributes:
            raise InputError(f"{path}: lacks the name of its command; give a result written by mas")
        stored = hashlib.sha256(result[MODEL].tobytes()).hexdigest() if MODEL in result else ""
        if stored != result.attributes.get("model_sha256"):
            raise InputError(f"{path}: the model inside does not match its checksum; make it again")
        return result

    def write(self, path: str | PathLike[str]) -> None:
        write_arrays(Path(path), self.arrays, self.attributes)

    def __getitem__(self, path: str) -> NDArray[Any]:
        return self.arrays[path.lstrip("/")].values

    def __iter__(self) -> Iterator[str]:
        return iter(self.arrays)

    def __len__(self) -> int:
        return len(self.arrays)

    def __repr__(self) -> str:
        return f"<Result of mas {self.attributes.get('command')}: {len(self)} arrays>"

    def labels(self, path: str) -> dict[str, NDArray[Any]]:
        """The labels of each axis of an array; 1, 2, ... where it has none."""
        path = path.lstrip("/")
        array = self.arrays[path]
        found = {dim: labels_of(self.arrays, path, dim) for dim in array.dims}
        return {
            dim: np.arange(1, length + 1) if (labels := found[dim]) is None else labels.values
            for dim, length in zip(array.dims, array.values.shape, strict=True)
        }

    @cached_property
    def document(self) -> dict[str, Any]:
        """The model file as plain JSON, with its tables inline."""
        return orjson.loads(self[MODEL].tobytes())

    @cached_property
    def model(self) -> "Model":
        from mas.model.load import from_document

        return from_document(self.document)

    @property
    def warnings(self) -> list[str]:
        return self[WARNINGS].tolist() if WARNINGS in self else []

    @property
    def failures(self) -> list[str]:
        """Why the run did not converge."""
        return self[FAILURES].tolist() if FAILURES in self else []

    @property
    def command(self) -> str:
        return str(self.attributes.get("command"))

    @property
    def is_fit(self) -> bool:
        return self.command in ("fit", "reweight")

    @property
    def holds_fit(self) -> bool:
        """It is a fit, or has a whole one beside its draws."""
        return self.is_fit or self.command in ("mcmc", "bootstrap")

    @property
    def converged(self) -> bool:
        """The whole run: for a posterior, the chains too. What was only evaluated did not."""
        fit_status = self.attributes.get("fit_status", "converged")
        is_fitted = bool(self.get("rep/converged", True)) and fit_status == "converged"
        return is_fitted and not self.failures

"""The fits of a grid or an ensemble, each stored whole inside its result."""

from dataclasses import dataclass

import numpy as np

from mas.model.errors import InputError
from mas.numerics.kernels import Floats
from mas.results.arrays import Arrays, Labelled, text
from mas.results.hdf5 import file_image
from mas.results.result import MEMBERS, Result
from mas.runs.study import Done


@dataclass
class Member:
    fit: Result
    weight: float = 1.0
    image: Labelled | None = None


def embedded(fit: Result) -> Labelled:
    image = np.frombuffer(file_image(fit.arrays, fit.attributes), np.uint8)
    return Labelled(image, ("byte",), "The HDF5 file of a fit")


def member_arrays(done: Done, weights: Floats) -> Arrays:
    """Of the jobs that gave an "image"."""
    images = {name: job["image"] for name, job in done.items() if isinstance(job, dict)}
    own = weights[[name in images for name in done]]
    return {
        f"{MEMBERS}/model": text(images, "model"),
        f"{MEMBERS}/weight": Labelled(own / own.sum(), ("model",), "Weight in the set"),
    } | {f"{MEMBERS}/{n}/file": image for n, image in enumerate(images.values(), 1)}


def members_of(results: dict[str, Result]) -> tuple[dict[str, Member], list[str]]:
    """Every fit among the results, with a weight that averages 1 in each set; and warnings."""
    found, warnings = {}, []
    for name, result in results.items():
        if result.holds_fit:
            found[name] = Member(result)
            continue
        if f"{MEMBERS}/model" not in result:
            raise InputError(
                f"{name}: this is from mas {result.command}; give fits, their draws or a grid"
            )
        labels, weights = (result[f"{MEMBERS}/{key}"].tolist() for key in ("model", "weight"))
        for number, (label, weight) in enumerate(zip(labels, weights, strict=True), 1):
            image = result.arrays[f"{MEMBERS}/{number}/file"]
            fit = Result.read(f"{name}, model {number}", image.values.tobytes())
            found[f"{name}: {label}" if len(results) > 1 else label] = Member(
                fit, weight * len(labels), image
            )
        if lost := len(result.get("grid/model", labels)) - len(labels):
            warnings.append(
                f"{name}: {lost} of its models stopped without a fit, and are left out."
            )
    if not found:
        raise InputError("there is no fit among these results")
    return found, warnings

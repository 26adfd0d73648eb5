"""Labelled arrays to and from HDF5, laid out as netCDF-4 so that xarray and R see their axes.

Each group holds a dimension scale for every axis that it uses, because xarray opens one group at a
time. h5py's low-level calls are used for writing: they are several times quicker for small arrays.
"""

import io
import os
import re
from collections import Counter
from functools import cache
from pathlib import Path
from typing import Any

import h5py
import numpy as np
from h5py import h5a, h5d, h5ds, h5p, h5s, h5t, h5z
from numpy.typing import NDArray

from mas.model.errors import InputError
from mas.model.files.drafts import check_writable, write_atomically
from mas.results.arrays import Arrays, Labelled, labels_of
from mas.results.seal import SIGNATURE, flaw_of, sealed

FORMAT_VERSION = 1
CONTENTS = "contents"  # the attribute that counts the arrays under each name of the root
COMPRESS_FROM_BYTES = 16_384  # below this, a chunk index costs more than gzip saves
FILTERS = {h5z.FILTER_DEFLATE, h5z.FILTER_SHUFFLE, h5z.FILTER_FLETCHER32}
MOST_COMPRESSION = 1032  # that gzip can reach
UNLABELLED_AXIS = "This is a netCDF dimension but not a netCDF variable.%10d"
SCALE_ATTRIBUTES = {"CLASS", "NAME", "DIMENSION_LIST", "REFERENCE_LIST"}

Attributes = dict[str, Any]


def check_output(path: Path) -> None:
    """Before a run: its result can be written here, and would not replace a model or a table."""
    check_writable(path)
    if path.exists():
        with path.open("rb") as file:
            if not SIGNATURE.startswith(file.read(len(SIGNATURE))):
                raise InputError(f"{path}: exists and is not a result; choose another name with -o")


def write_arrays(path: Path, arrays: Arrays, attributes: Attributes) -> None:
    write_atomically(path, file_image(arrays, attributes), durable=True)


def file_image(arrays: Arrays, attributes: Attributes) -> bytes:
    groups: dict[str, Arrays] = {}
    for key, array in arrays.items():
        group, _, name = key.rpartition("/")
        groups.setdefault(group, {})[name] = array
    # Built in memory, because the HDF5 library does not recover from a full disk.
    with h5py.File(os.urandom(8).hex(), "w", driver="core", backing_store=False) as file:
        header = {"format_version": FORMAT_VERSION, CONTENTS: ",".join(_counts(arrays))}
        for name, value in (attributes | header).items():
            _write_attribute(file["/"].id, name, value)
        for group, members in groups.items():
            if group and group not in file:
                file.create_group(group, track_order=True)
            _write_group(file[group or "/"], members, _axes(arrays, group, members))
        file.flush()
        return sealed(bytes(file.id.get_file_image()))


def _counts(arrays: Arrays) -> list[str]:
    counts = Counter(path.partition("/")[0] for path in arrays)
    return [f"{name}:{count}" for name, count in counts.items()]


def _axes(arrays: Arrays, group: str, members: Arrays) -> dict[str, Labelled | int]:
    """The labels of each axis used in a group, or its length where it has none."""
    axes: dict[str, Labelled | int] = {}
    for name, array in members.items():
        for dim, length in zip(array.dims, array.values.shape, strict=True):
            if dim not in axes:
                axes[dim] = labels_of(arrays, f"{group}/{name}", dim) or length
            axis = axes[dim]
            if length != (axis if isinstance(axis, int) else axis.values.size):
                raise ValueError(f"{group}/{name}: axis {dim} has another length elsewhere")
            if dim in members and members[dim] is not axis:
                raise ValueError(f"{group}/{dim} has the name of an axis but is not its labels")
    return axes


def _write_group(group: Any, members: Arrays, axes: dict[str, Labelled | int]) -> None:
    scales = {}
    for dim, axis in axes.items():
        if isinstance(axis, int):
            scales[dim] = _create(group, dim, np.dtype("f4"), (axis,))
            h5ds.set_scale(scales[dim], (UNLABELLED_AXIS % axis).encode())
        else:
            scales[dim] = _write_array(group, dim, axis, listed=dim in members)
            h5ds.set_scale(scales[dim], dim.encode())
    for name, array in members.items():
        if name not in scales:
            dataset = _write_array(group, name, array)
            for position, dim in enumerate(array.dims):
                h5ds.attach_scale(dataset, scales[dim], position)


def _write_array(group: Any, name: str, array: Labelled, listed: bool = True) -> Any:
    """Only the result's own arrays have "axes"; copies of a parent's labels do not."""
    values = _storable(array.values)
    if values.nbytes >= COMPRESS_FROM_BYTES and values.dtype.kind != "O":
        dataset = group.create_dataset(name, data=values, compression=1).id
    else:
        dataset = _create(group, name, values.dtype, values.shape)
        dataset.write(h5s.ALL, h5s.ALL, values)
    attributes = {"long_name": array.description} if array.description else {}
    if listed:
        attributes["axes"] = ",".join(array.dims) or "none"
    for key, value in {**array.attrs, **attributes}.items():
        _write_attribute(dataset, key, value)
    return dataset


def _storable(values: NDArray[Any]) -> NDArray[Any]:
    if values.dtype.kind in "UO":
        return values.astype(h5py.string_dtype(), order="C")
    return np.asarray(values, np.int8 if values.dtype.kind == "b" else None, order="C")


def _create(group: Any, name: str, dtype: np.dtype, shape: tuple[int, ...]) -> Any:
    return h5d.create(group.id, name.encode(), _type(dtype), _space(shape), dcpl=_untimed())


def _write_attribute(owner: Any, name: str, value: Any) -> None:
    if isinstance(value, str):
        encoded = value.encode(errors="replace")
        stored, kind = np.array(encoded), _text_type(max(len(encoded), 1))
    else:
        stored = _storable(np.asarray(value))
        kind = _type(stored.dtype)
    h5a.create(owner, name.encode(), kind, _space(())).write(stored, mtype=kind)


@cache
def _type(dtype: np.dtype) -> Any:
    return h5t.py_create(dtype, logical=True)


@cache
def _text_type(length: int) -> Any:
    return h5t.py_create(h5py.string_dtype(length=length), logical=True)


@cache
def _space(shape: tuple[int, ...]) -> Any:
    return h5s.create_simple(shape) if shape else h5s.create(h5s.SCALAR)


@cache
def _untimed() -> Any:
    properties = h5p.create(h5p.DATASET_CREATE)
    properties.set_obj_track_times(False)
    return properties


def read_arrays(path: Path, image: bytes | None = None) -> tuple[Arrays, Attributes]:
    """Given the `image` of a file, `path` only names it."""
    if image is None and not path.is_file():
        raise InputError(f"{path}: no such file; give a result written by mas")
    try:
        with path.open("rb") if image is None else io.BytesIO(image) as stream:
            if flaw := flaw_of(stream):
                raise ValueError(flaw)
        if image is None and not h5py.is_hdf5(path):
            raise InputError(f"{path}: not an HDF5 file; give a result written by mas")
        with h5py.File(path if image is None else io.BytesIO(image), "r", locking=False) as file:
            attributes = _read_attributes(file)
            _check_format(path, attributes)
            arrays: Arrays = {}
            file.visititems(lambda name, item: _read_array(name, item, arrays))
    except PermissionError as error:
        raise InputError(f"{path}: cannot be read (permission denied)") from error
    except (OSError, RuntimeError, KeyError, ValueError, TypeError, MemoryError) as error:
        raise InputError(
            f"{path}: the file is cut short or damaged ({error}); copy or make it again"
        ) from error
    _check_contents(path, arrays, str(attributes.pop(CONTENTS, "")))
    return arrays, attributes


def _check_contents(path: Path, arrays: Arrays, contents: str) -> None:
    """Whatever has been added is no harm."""
    found = Counter(name.partition("/")[0] for name in arrays)
    written = re.findall(r"([^,]+):(\d+)", contents)
    if lacking := [f"/{name}" for name, count in written if found[name] < int(count)]:
        raise InputError(
            f"{path}: lacks some or all of {', '.join(lacking)}; give the file as mas wrote it"
        )


def _check_format(path: Path, attributes: Attributes) -> None:
    version = attributes.get("format_version")
    if not isinstance(version, int) or "mas_version" not in attributes:
        raise InputError(f"{path}: an HDF5 file, but not one written by mas")
    if version > FORMAT_VERSION:
        raise InputError(
            f"{path}: has format {version}, from mas {attributes['mas_version']}; "
            f"this version reads formats up to {FORMAT_VERSION}, so upgrade mas"
        )


def _read_array(name: str, item: Any, arrays: Arrays) -> None:
    if not isinstance(item, h5py.Dataset) or "axes" not in item.attrs:
        return
    _require_plain(name, item)
    attributes = _read_attributes(item)
    axes = attributes.pop("axes")
    is_text = h5py.check_string_dtype(item.dtype)
    values = np.array(item.asstr()[()], dtype=str) if is_text else item[()]
    dims = tuple(str(axes).split(",")) if item.shape else ()
    arrays[name] = Labelled(values, dims, attributes.pop("long_name", ""), attributes)


def _require_plain(name: str, item: Any) -> None:
    """Numbers or text that lie in this file. Another filter would have HDF5 load a plug-in."""
    layout = item.id.get_create_plist()
    if layout.get_external_count() or layout.get_layout() == h5d.VIRTUAL:
        raise ValueError(f"{name} refers to another file")
    if any(layout.get_filter(i)[0] not in FILTERS for i in range(layout.get_nfilters())):
        raise ValueError(f"{name} is compressed by other means than gzip")
    if item.dtype.kind not in "biuf" and not h5py.check_string_dtype(item.dtype):
        raise ValueError(f"{name} holds neither numbers nor text")
    if item.nbytes > MOST_COMPRESSION * item.id.get_storage_size():
        raise ValueError(f"{name} claims more values than the file holds")


def _read_attributes(item: Any) -> Attributes:
    return {name: _plain(item.attrs[name]) for name in item.attrs if name not in SCALE_ATTRIBUTES}


def _plain(value: Any) -> Any:
    if isinstance(value, bytes):
        return value.decode(errors="replace")
    return value.item() if isinstance(value, np.generic) else value

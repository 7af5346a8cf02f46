"""The wire format: a JSON document whose arrays lie beside it in an NPZ file."""

import json
from collections.abc import Mapping
from dataclasses import fields
from itertools import pairwise
from pathlib import Path
from typing import Any

import numpy as np

from ..engine.arrays import objects
from ..engine.frames.layer import Layer
from ..engine.frames.table import Origin, Table

_RECORDS: dict[str, Any] = {"Layer": Layer, "Origin": Origin, "Table": Table}


def save(path: Path, message: Any) -> None:
    """Write JSON values, arrays, layers and tables, nested at will, to `path`.json and .npz."""
    arrays: dict[str, Any] = {}
    document = _encode(message, arrays)
    np.savez(path.with_suffix(".npz"), **arrays)
    path.with_suffix(".json").write_text(json.dumps(document), encoding="utf-8")


def load(path: Path) -> Any:
    document = json.loads(path.with_suffix(".json").read_text(encoding="utf-8"))
    with np.load(path.with_suffix(".npz")) as arrays:
        return _decode(document, arrays)


def same(one: Any, other: Any) -> bool:
    """Whether two requests, or parts of them, hold the very same."""
    if one is other or type(one) is not type(other):
        return one is other
    if isinstance(one, np.ndarray):
        if (one.dtype, one.shape) != (other.dtype, other.shape):
            return False
        if one.dtype == object:
            return bool(one.tolist() == other.tolist())
        return bool(one.tobytes() == other.tobytes())  # so that NULL equals NULL
    if isinstance(one, Layer):
        return all(same(getattr(one, x.name), getattr(other, x.name)) for x in fields(one))
    if isinstance(one, Mapping):
        return list(one) == list(other) and all(same(one[key], other[key]) for key in one)
    return bool(one == other)


def _encode(value: Any, arrays: dict[str, Any]) -> Any:
    def keep(array: Any) -> str:
        name = f"a{len(arrays)}"
        arrays[name] = array
        return name

    if isinstance(value, np.ma.MaskedArray):
        return {"masked": [keep(value.data), keep(np.ma.getmaskarray(value))]}
    if isinstance(value, np.ndarray) and value.dtype.kind in "biuf":
        return {"array": keep(value)}
    if isinstance(value, np.ndarray):
        cells = value.tolist()
        kinds = set(map(type, cells))
        if kinds <= {str, type(None)}:
            return {"texts": cells}
        if not any(issubclass(kind, bytes) for kind in kinds):
            return {"texts": [cell if cell is None else str(cell) for cell in cells]}
        blob = np.frombuffer(b"".join(filter(None, cells)), dtype=np.uint8)
        return {"blobs": [keep(blob), keep(np.cumsum([0, *(len(cell or b"") for cell in cells)]))]}
    if isinstance(value, Layer | Origin | Table):
        parts = {part.name: getattr(value, part.name) for part in fields(value)}
        return {"record": [type(value).__name__, _encode(parts, arrays)]}
    if isinstance(value, Mapping):
        return {"map": {key: _encode(item, arrays) for key, item in value.items()}}
    if isinstance(value, list | tuple | frozenset):
        return [_encode(item, arrays) for item in value]
    return value.item() if isinstance(value, np.generic) else value


def _decode(value: Any, arrays: Mapping[str, Any]) -> Any:
    if isinstance(value, list):
        return [_decode(item, arrays) for item in value]
    if not isinstance(value, dict):
        return value
    ((kind, body),) = value.items()
    if kind == "map":
        return {key: _decode(item, arrays) for key, item in body.items()}
    if kind == "record":
        return _RECORDS[body[0]](**_decode(body[1], arrays))
    if kind == "array":
        return arrays[body]
    if kind == "masked":
        return np.ma.MaskedArray(arrays[body[0]], arrays[body[1]])
    if kind == "texts":
        return objects(body)
    blob = arrays[body[0]].tobytes()
    return objects(blob[start:end] or None for start, end in pairwise(arrays[body[1]].tolist()))

"""The JSON form of what a task returns. Libraries' types are known by their names and methods, so none is imported."""

from __future__ import annotations

import json
import sys
from collections.abc import Iterable, Mapping

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

AS_TEXT = {"Decimal", "UUID", "PurePath", "Fraction", "complex", "_IPAddressBase", "BaseException", "ObjectId"}
AS_TEXT |= {"Period", "Interval", "Url", "_BaseUrl"}


def to_json(value: object) -> str:
    try:
        text = json.dumps(value, separators=(",", ":"), ensure_ascii=False, allow_nan=False)
    except (TypeError, ValueError) as error:
        if "Circular" in str(error):
            raise
        text = ""
    text = text or json.dumps(walk(value), separators=(",", ":"), ensure_ascii=False)
    return text.encode("utf-8", "backslashreplace").decode()


def walk(value: object) -> object:
    if value is None or isinstance(value, (str, int)):
        return value
    if isinstance(value, float):
        # As in the SDK, NaN and the infinities become null.
        return value if abs(value) < float("inf") else None
    if isinstance(value, (list, tuple)):
        return [walk(item) for item in value]
    if not isinstance(value, Mapping):
        return walk(plain(value))
    members = {key_of(key): walk(member) for key, member in value.items()}
    if len(members) < len(value):
        raise TypeError("the task returned a dict with two keys that are the same as text; make its keys strings")
    return members


def key_of(key: object) -> str:
    form = key if isinstance(key, (str, float)) else walk(key)
    return form if isinstance(form, str) else json.dumps(form, separators=(",", ":"), ensure_ascii=False)


def plain(value: Any) -> object:
    """One step towards JSON, for what `json` refuses."""
    names = {base.__name__ for base in type(value).__mro__}
    if isinstance(value, getattr(sys.modules.get("airplane"), "File", ())):
        return {"__airplaneType": "upload", "id": vars(value)["id"], "url": vars(value)["url"]}
    if names & {"NaTType", "NAType", "MaskedConstant"}:
        return None
    if names & {"date", "time"}:
        return value.isoformat()
    if "timedelta" in names:
        return value.total_seconds()
    if "Enum" in names:
        return value.value
    if names & AS_TEXT:
        return str(value)
    if isinstance(value, (bytes, bytearray, memoryview)):
        return from_bytes(bytes(value))
    if names & {"DataFrame", "Series"}:
        return from_table(value)
    if names & {"ndarray", "generic"}:
        return from_numpy(value)
    return from_record_or_collection(value, names)


def from_record_or_collection(value: Any, names: set[str]) -> object:
    if hasattr(value, "__dataclass_fields__"):
        import dataclasses

        return {field.name: getattr(value, field.name) for field in dataclasses.fields(value)}
    if hasattr(value, "__attrs_attrs__"):
        return {field.name: getattr(value, field.name) for field in value.__attrs_attrs__}
    if "BaseModel" in names:
        return value.model_dump() if hasattr(value, "model_dump") else value.dict()
    if names & {"SimpleNamespace", "Namespace"}:
        return vars(value)
    if isinstance(value, (set, frozenset)):
        # The same set should give the same output each time.
        items: list[Any] = [walk(item) for item in value]
        return sorted(items, key=lambda item: (0, item) if isinstance(item, (int, float)) else (1, key_of(item)))
    # Other things can be iterated too, such as a reply or an open file, but are no list to their author.
    is_collection = hasattr(value, "__len__") or hasattr(value, "__next__")
    if isinstance(value, Iterable) and is_collection and "_IOBase" not in names:
        return list(value)
    raise TypeError(f"the task returned a value of type {type(value).__name__}, which has no JSON form; return a dict")


def from_bytes(data: bytes) -> str:
    try:
        return data.decode()
    except UnicodeDecodeError:
        import base64

        return base64.b64encode(data).decode()


def from_table(table: Any) -> object:
    """A pandas index is kept unless it only numbers the rows. Polars has none."""
    index = getattr(table, "index", None)
    is_labelled = index is not None and (any(index.names) or index.dtype.kind not in "iu")
    if not hasattr(table, "columns"):
        if not is_labelled:
            return list(table)
        return dict(table.items()) if table.index.is_unique else from_table(table.to_frame())
    if index is None:
        return table.to_dicts()
    table = table.reset_index() if is_labelled else table
    if not table.columns.is_unique:
        raise TypeError("the task returned a DataFrame with two columns of one name; rename one")
    return table.to_dict("records")


def from_numpy(value: Any) -> object:
    kind = value.dtype.kind
    if value.ndim:
        return value.tolist() if kind in "biuU" or value.dtype == "float64" else list(getattr(value, "A", value))
    if kind in "Mm" and str(value) == "NaT":
        return None
    if kind == "m":
        return value.astype("timedelta64[us]").item()
    if value.dtype.names:
        return {name: value[name] for name in value.dtype.names}
    # A float32's own digits, and not those of the nearest double.
    return str(value) if kind == "M" else float(str(value)) if kind == "f" else value.item()

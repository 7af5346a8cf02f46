"""Input layers as plain arrays, and the checked ways to read their fields."""

from collections.abc import Hashable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from itertools import groupby
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..arrays import Bools, Floats, Ints, Objects, is_null, objects
from ..errors import InputError, some
from ..memo import Same
from ..progress import Progress
from .ids import as_text, fold, is_listed, unaccented
from .names import names_count
from .numbers import LONG_CODES, NumberError, doubtful_thousands, find_codes, read_numbers, settle
from .stated import without_unit
from .table import Origin

LARGEST_NUMBER = 1e30
PRIVATE = "CUSTOMERS"


@dataclass(frozen=True, eq=False)
class Labels:
    """What people call some places. A name or an address is None where there is none."""

    ids: Objects
    names: Objects
    addresses: Objects
    banks: Objects | None = None  # where several banks merge

    @cached_property
    def places(self) -> Objects:
        """The name and address of each place, without its id."""
        return objects(
            ", ".join(dict.fromkeys(x for x in said if x and x != site)) or None
            for site, *said in zip(self.ids, self.names, self.addresses)
        )

    @cached_property
    def full(self) -> Objects:
        """The label for tables and sentences: "Centro, 12 Main Street (B7)".

        In a merger the bank follows, unless the id holds it: "Centro (B7), Northbank".
        """
        full = objects(f"{x} ({site})" if x else site for x, site in zip(self.places, self.ids))
        if self.banks is None:
            return full
        return objects(
            x if not bank or x.rstrip(")").endswith(f"({bank}".rstrip(")")) else f"{x}, {bank}"
            for x, bank in zip(full, self.banks)
        )

    @cached_property
    def short(self) -> Objects:
        """The label for maps: the name, or else the address, or else the id."""
        return objects(a or b or c for a, b, c in zip(self.names, self.addresses, self.ids))

    @staticmethod
    def join(*parts: "Labels") -> "Labels":
        """Several sets of places, one after the other."""
        columns = zip(*((part.ids, part.names, part.addresses) for part in parts))
        return Labels(*map(np.concatenate, columns))

    @staticmethod
    def none(ids: Objects) -> "Labels":
        return Labels(ids, np.full(len(ids), None), np.full(len(ids), None))


@dataclass(frozen=True, eq=False)
class Layer:
    """The features of one input. Every error from here names the layer, feature and field."""

    parameter: str  # such as BRANCHES
    name: str  # as the planner sees it
    fids: Ints
    columns: Mapping[str, NDArray[Any]]  # floats with NaN for NULL, or text with None
    wkb: Objects | None = None  # WKB per feature, flat (2D) but for ROADS; None for a table
    crs: str = ""  # WKT, or empty where the layer has none
    id_field: str | None = None
    decimal: str | None = None  # the decimal mark of numbers held as text, where it is known
    all_fields: Sequence[str] = ()  # `columns` may hold only the fields in use
    rows: Ints = field(default_factory=lambda: np.empty(0, dtype=np.int64))
    """Each feature's position in the layer as it was read, which `take` preserves."""
    name_field: str | None = None
    address_field: str | None = None
    """The run's NAME_FIELD and ADDRESS_FIELD. Only BRANCHES, or SITES, must have these fields."""
    as_given: str | None = None  # the run's AS_GIVEN
    doubts: Sequence[str] = ()  # about its rows; they stop a run, unless AS_GIVEN names the layer
    progress: Progress | None = None  # of the run that reads it, for warnings about its cells
    titles: Sequence[str] = ()  # the lines above and under its table, which may state a unit

    def __post_init__(self) -> None:
        if len(self.rows) != len(self.fids):
            object.__setattr__(self, "rows", np.arange(len(self.fids)))

    def __len__(self) -> int:
        return len(self.fids)

    @property
    def label(self) -> str:
        return f"Layer '{self.name}' ({self.parameter})"

    @property
    def key(self) -> Hashable:
        """For a `Memo`: it is equal for layers that share their arrays and all but `progress`."""
        parts = (getattr(self, name) for name in self.__dataclass_fields__ if name != "progress")
        return tuple(part if isinstance(part, str | None) else Same(part) for part in parts)

    @property
    def is_private(self) -> bool:
        """Whether it holds people, whose ids, names and places no message may repeat."""
        return self.parameter == PRIVATE

    def is_meant(self, name: str) -> bool:
        """Whether AS_GIVEN vouches for a field, or by the layer's parameter for its rows."""
        return is_listed(name, self.as_given) or is_listed(without_unit(name), self.as_given)

    def settled(self) -> "Layer":
        """The same layer, with cells that read the same in a part of it or in another layer."""
        columns = {
            name: settle(cells, self.decimal, names_count(name)) if cells.dtype == object else cells
            for name, cells in self.columns.items()
        }
        return replace(self, columns=columns)

    def take(self, which: Ints | Bools) -> "Layer":
        """Some of the features."""
        return replace(
            self,
            fids=self.fids[which],
            rows=self.rows[which],
            columns={name: column[which] for name, column in self.settled().columns.items()},
            wkb=None if self.wkb is None else self.wkb[which],
        )

    @property
    def is_named(self) -> bool:
        """Whether messages call its features by more than their ids."""
        return bool(self.name_field or self.address_field) and any(self._label_fields())

    def labels(self, ids: Objects) -> Labels:
        names, addresses = (
            self.texts(name, required=False) if name else np.full(len(self), None)
            for name in self._label_fields()
        )
        return Labels(ids, names, addresses)

    def called(self, ids: Objects) -> Objects:
        """What messages call each feature."""
        return self.labels(ids).full if self.is_named else ids

    def _label_fields(self) -> tuple[str | None, str | None]:
        def own(given: str | None, usual: str) -> str | None:
            if given and (self.parameter in ("BRANCHES", "SITES") or self.find(given)):
                return given
            return self.find(usual)

        asked = self.name_field or self.address_field
        return own(self.name_field, "name"), own(self.address_field, "address") if asked else None

    def feature(self, row: int) -> str:
        """How messages name a feature: by its feature id, and its id and name where it has them."""
        if self.is_private:  # even a feature id may be a customer's number
            return f"row {self.rows[row] + 1}"
        fields = (self.id_field, *(self._label_fields() if self.is_named else ()))
        found = (name and self.find(name) for name in fields)
        key, *names = (name and as_text(self.columns[name][row]) for name in found)
        place = ", ".join(dict.fromkeys(name for name in names if name and name != key))
        said = ", ".join(filter(None, (key and f"id '{key}'", place and f"'{place}'")))
        return f"feature {self.fids[row]}" + (f" ({said})" if said else "")

    def error(self, row: int, name: str | None, problem: str) -> InputError:
        """An error about one feature. `problem` says what is wrong and what to do."""
        where = f", field '{name}'" if name else ""
        return InputError(f"{self.label}, {self.feature(row)}{where}: {problem}")

    def warn(self, text: str) -> None:
        """Say what was made of a cell, to the run that is reading the layer."""
        if self.progress:
            self.progress.warn(text)

    def reject(self, bad: Bools, name: str | None, problem: str) -> None:
        """Raise `problem` for the first feature marked bad, and say which others share it."""
        if np.any(bad):
            raise self._fault(bad, name, problem)

    def _fault(self, bad: Bools, name: str | None, problem: str) -> InputError:
        rows = np.flatnonzero(bad)
        if len(rows) > 1 and self.is_private:
            problem += f" The same holds for row {some(self.rows[rows[1:]] + 1)}."
        elif len(rows) > 1:
            problem += f" The same holds for feature {some(self.fids[rows[1:]])}."
        return self.error(int(rows[0]), name, problem)

    def find(self, name: str) -> str | None:
        """The field called `name`, ignoring case and spaces, then accents, then a unit after it."""
        if name in self.columns:
            return name
        same = (x for key in (fold, unaccented) for x in self.columns if key(x) == key(name))
        bare = (x for x in self.columns if x[-1:] == ")" and fold(without_unit(x)) == fold(name))
        return next(same, None) or next(bare, None)

    def column(self, name: str) -> NDArray[Any]:
        """A field's cells as they came."""
        found = self.find(name)
        if found is None:
            known = some(self.all_fields or self.columns, 20) or "none"
            raise InputError(
                f"{self.label} has no field '{name}'. Pick one of its fields: {known}."
            )
        return self.columns[found]

    def texts(self, name: str, *, required: bool = True) -> Objects:
        """A field as text. NULL or blank is an error, or None if not `required`."""
        texts = objects(map(as_text, self.column(name).tolist()))
        if required:
            self.reject(is_null(texts), name, "the value is empty. Fill it in.")
        return texts

    def ids(self, prefix: str, *, unique: bool = True) -> Objects:
        """The id field as text, or `prefix` and the feature id where there is none."""
        if not self.id_field:
            return objects(f"{prefix}{fid}" for fid in self.fids.tolist())
        ids = self.texts(self.id_field)
        if unique and len(set(ids)) < len(ids):
            first: dict[str, int] = {}
            for row, text in enumerate(ids):
                if first.setdefault(text, row) != row:
                    twin = self.fids[first[text]]
                    problem = f"duplicate id, also on feature {twin}. Give each its own id."
                    raise self.error(row, self.id_field, problem)
        return ids

    def numbers(
        self,
        name: str,
        *,
        minimum: float | None = 0.0,
        integer: bool = False,
        null: float | None = None,
    ) -> Floats:
        """A field as finite numbers. NULL is an error unless `null` (NaN will do) stands in."""
        values = self._without_codes(name, self.raw_numbers(name), minimum, null is not None)
        missing = np.isnan(values)
        if null is None:
            self.reject(missing, name, "the value is NULL. Fill in a number.")
        huge = np.abs(values) > LARGEST_NUMBER
        self.reject(huge, name, "the value is infinite or absurdly large. Correct it.")
        if minimum is not None and (low := values < minimum).any():
            fault = "negative" if minimum == 0 else "too small"
            advice = f"Use {minimum:g} or more."
            self.reject(low, name, f"the value {values[low][0]:g} is {fault}. {advice}")
        if integer and (broken := ~missing & (values != np.round(values))).any():
            self.reject(broken, name, f"{values[broken][0]:g} is not a whole number. Round it.")
        return values if null is None else np.where(missing, null, values)

    def raw_numbers(self, name: str) -> Floats:
        """A field as numbers of any size, with NaN for NULL."""
        column = self.column(name)
        if column.dtype != object:
            return column.astype(np.float64)
        cells = column.tolist()
        try:
            values = read_numbers(cells, self.decimal)
        except NumberError as error:
            raise self.error(error.row, name, str(error)) from None
        row = doubtful_thousands(cells, self.decimal, names_count(name))
        if row is not None and not self.is_meant(name):
            problem = (
                f"the file's decimal mark makes '{cells[row]}' {values[row]:g}, but in this field "
                "it looks like a thousands separator. If it is one, remove the separators, or load "
                f"the file with Import a list and set DECIMAL. If not, add {name} to AS_GIVEN."
            )
            raise self.error(row, name, problem)
        return values

    def _without_codes(
        self, name: str, values: Floats, minimum: float | None, nullable: bool
    ) -> Floats:
        """A code for no data is NULL where it surely is one, and an error where it may be."""
        if self.is_meant(name):
            return values
        codes = find_codes(values)
        impossible = [code for code in codes.likely if minimum is not None and code < minimum]
        for code in codes.sure + codes.likely:
            if code == -1 and minimum is not None:
                continue  # as likely a slip, so it is refused as any negative value is
            rows, problem = values == code, f"{code:.12g} looks like a code for no data"
            if not (nullable and (code in codes.sure + impossible or code in LONG_CODES)):
                advice = "Empty the cell" if nullable else "Fill in the true value"
                advice += ", or filter the feature out."
                if minimum is None or code >= minimum:
                    advice += f" If it is a true value, add {name} to AS_GIVEN."
                self.reject(rows, name, f"{problem}. {advice}")
            self.warn(str(self._fault(rows, name, f"{problem}, so it is taken as NULL.")))
            values = np.where(rows, np.nan, values)
        return values

    def choices(self, name: str, allowed: Sequence[str]) -> Objects:
        """A field of words, each as `allowed` spells it, and None where it is empty."""
        spelling = {fold(word): word for word in allowed}
        texts = self.texts(name, required=False)
        unknown = np.array([text is not None and fold(text) not in spelling for text in texts])
        if unknown.any():
            problem = f"'{texts[unknown][0]}' is unknown. Use one of: {', '.join(allowed)}."
            self.reject(unknown, name, problem)
        return objects(text and spelling[fold(text)] for text in texts)


@dataclass(frozen=True, eq=False, kw_only=True)
class Joined(Layer):
    """The features of `own`, then those of `other`, under the name and fields of `own`.

    Errors and outputs still lead to the layer that a feature came from. The two may differ in
    CRS, so only `Space.points` knows where the features of `other` are.
    """

    own: Layer
    other: Layer
    other_ids: Objects
    fields: Mapping[str, str]  # for a field of `own`, that of `other` which continues it

    @classmethod
    def of(cls, own: Layer, other: Layer, other_ids: Objects, named: Mapping[str, str]) -> "Joined":
        """Join the fields that have one name, and those that are `named`. The others are NULL."""
        pairs = {name: other.find(name) for name in own.columns}
        pairs |= {own.find(ours) or ours: other.find(theirs) for ours, theirs in named.items()}
        fields = {ours: theirs for ours, theirs in pairs.items() if theirs and ours in own.columns}
        blank = np.full(len(other), np.nan)
        columns = {
            name: _joined(cells, other.columns[fields[name]] if name in fields else blank)
            for name, cells in own.columns.items()
        }
        if id_field := own.find(own.id_field or ""):
            columns[id_field] = _joined(own.columns[id_field], other_ids)
        wkb = None if own.wkb is None else np.append(own.wkb, np.full(len(other), None))
        parts: dict[str, Any] = {**vars(own), "columns": columns, "wkb": wkb, "doubts": ()}
        parts |= {"fids": np.append(own.fids, other.fids), "rows": np.arange(len(own) + len(other))}
        return cls(**parts, own=own, other=other, other_ids=other_ids, fields=fields)

    def ids(self, prefix: str, *, unique: bool = True) -> Objects:
        return np.append(self.own.ids(prefix, unique=unique), self.other_ids)[self.rows]

    def raw_numbers(self, name: str) -> Floats:
        """Each layer's part is read by itself, since their decimal marks may differ."""
        ours, field = self.own.raw_numbers(name), self._theirs(name)
        theirs = self.other.raw_numbers(field) if field else np.full(len(self.other), np.nan)
        return np.append(ours, theirs)[self.rows]

    def error(self, row: int, name: str | None, problem: str) -> InputError:
        row = int(self.rows[row])
        if row < len(self.own):
            return self.own.error(row, name, problem)
        if name and not self._theirs(name):
            return InputError(
                f"{self.other.label} has no field '{name}', which its offices need to be planned "
                f"with {self.own.label}. Add that field."
            )
        return self.other.error(row - len(self.own), name and self._theirs(name), problem)

    def origins(self, origins: Sequence[Origin]) -> list[Origin]:
        """Output rows of this layer as runs of rows of the two that it was made from."""
        split = []
        for origin in origins:
            if origin.parameter != self.parameter:
                split.append(origin)
                continue
            split += [Origin(part.parameter, part.rows[:0]) for part in (self.own, self.other)]
            for is_other, rows in groupby(origin.rows.tolist(), lambda row: row >= len(self.own)):
                part = self.other if is_other else self.own
                at = np.array(list(rows)) - is_other * len(self.own)
                split.append(Origin(part.parameter, part.rows[at]))
        return split

    def _theirs(self, name: str) -> str | None:
        return self.fields.get(self.find(name) or name)


class Layers(dict[str, Layer]):
    """A run's input layers, by the names of their parameters."""

    def required(self, name: str) -> Layer:
        """A layer that must be there and hold features."""
        layer = self.get(name)
        if layer is None:
            raise InputError(f"{name} is needed for this run. Choose a layer for it.")
        if not len(layer):
            raise InputError(
                f"{layer.label} is empty. Choose a layer with features, or check its filter "
                "and selection."
            )
        if layer.doubts and not layer.is_meant(name):
            raise InputError(f"{layer.doubts[0]} If it is right as it is, add {name} to AS_GIVEN.")
        return layer

    def optional(self, name: str) -> Layer | None:
        """A layer that may be left out. Given but empty is an error, as it is rarely meant."""
        return self.required(name) if name in self else None

    def changed(self, **layers: Layer | None) -> "Layers":
        """These layers with some replaced, or left out where None is given."""
        merged = {**self, **layers}
        return Layers({name: layer for name, layer in merged.items() if layer is not None})


def _joined(first: Any, second: Any) -> Any:
    if object in (first.dtype, second.dtype):
        return objects(map(as_text, [*first.tolist(), *second.tolist()]))
    return np.append(first, second)

"""What a plan remembers of the run that made it, so that it can be used and solved again.

The record is a JSON text in a custom property of the OUTPUT layer, and is saved with its style.
Users keep these files, so a change to the keys of `Record`, or to what a stored setting means,
needs a new step in `_MIGRATIONS`. No other code knows of earlier formats.
"""

import json
from collections.abc import Callable, Iterator, Mapping
from contextlib import suppress
from dataclasses import asdict, dataclass, field, fields
from pathlib import Path, PureWindowsPath
from typing import Any

PROPERTY = "branchplan/run"
FILES = "plan_files"
"""The table of a saved plan that holds its report, and spreadsheets among its inputs."""
OWN_FILTER, OWN_PART = "(the layer's filter)", "(the run's filter or selection)"
"""What a record holds in place of the filter of a layer of customers, which may name them."""
VALUE_AIM = "the greatest gain in value"
"""The `goal` of a plan or a schedule for value."""

Stored = dict[str, Any]
_FIRST_CURVE = "0 m: 92%; 7.8 km: 92%; 20 km: 80%; 49 km: 40%"
_FIRST_FLOORS = (1.0, 0.01)  # in metres, and in minutes
_FIRST_GOALS: dict[Any, str] = {
    "distance": "the shortest mean distance to a branch",
    "coverage": "the most demand in reach",
    "cost": "the lowest cost",
    "worst": "the shortest longest trip to a branch",
    "attendance": "the most attendance",
    "share": "the greatest market share",
    "value": VALUE_AIM,
}


@dataclass(frozen=True)
class InputLayer:
    """An input of the run, and the part of it that was read. It holds no password."""

    id: str
    name: str
    provider: str
    source: str
    filter: str = ""
    limit: int = -1
    selected: list[int] | None = None
    relative: str | None = None  # its file's path from the plan's folder
    copy: str | None = None  # in a saved plan: the table that holds a copy
    file: str | None = None  # in a saved plan: the name of its copy among the plan's files
    stamps: dict[str, int] = field(default_factory=dict)  # which tell whether it has changed

    @property
    def is_narrowed(self) -> bool:
        return bool(self.filter) or self.limit != -1 or self.selected is not None

    def moved_with(self, plan: Path | None, path: str) -> list[Path]:
        """Where its file, once at `path`, may be if the plan's file has moved."""
        names = self.relative, file_name(path)
        return [plan.parent / name for name in names if plan and name]


@dataclass(frozen=True)
class Figure:
    """A headline, today and under the plan, as numbers in the reader's units and as text."""

    label: str
    before: float | str | None
    after: float | str | None
    unit: str
    decimals: int
    period: str  # of a sum, such as "over 10 years"
    shown_before: str
    shown: str

    @classmethod
    def of(cls, headline: Stored) -> "Figure":
        return _typed(cls, _with_texts(headline))


@dataclass(frozen=True)
class SavedLayer:
    """One of the run's layers in a saved plan."""

    table: str
    name: str
    visible: bool


@dataclass(frozen=True)
class Record:
    """A run. The empty one stands for that of a layer which does not remember its run."""

    algorithm: str = ""
    layers: dict[str, InputLayer] = field(default_factory=dict)  # by parameter
    settings: dict[str, Any] = field(default_factory=dict)
    results: dict[str, Any] = field(default_factory=dict)
    headlines: list[Figure] = field(default_factory=list)
    summary: str = ""
    report: str | None = None
    finished: str = ""
    locks: dict[str, str] | None = None  # the planner's, if they may differ from the run's
    contents: list[SavedLayer] = field(default_factory=list)  # empty but in a saved plan
    report_copy: str | None = None  # in a saved plan: the report's name among its files
    warnings: list[str] = field(default_factory=list)
    goal: str = ""  # what the search was for, such as "the lowest cost"
    scope: str = ""  # what its proof takes as given, such as "for these assumptions"
    brief: dict[str, Any] = field(default_factory=dict)  # for a board pack: see present/brief.py
    workbook: str | None = None
    workbook_copy: str | None = None  # in a saved plan: the workbook's name among its files

    @classmethod
    def parse(cls, *texts: Any) -> "Record | None":
        """The one that finished last, or None if that is damaged or from a later release."""
        stored = max(_objects(texts), key=lambda one: str(one.get("finished", "")), default={})
        if stored.get("format") not in range(1, FORMAT + 1):
            return None
        with suppress(AttributeError, KeyError, TypeError, ValueError):
            for migrate in _MIGRATIONS[stored["format"] - 1 :]:
                stored = migrate(stored)
            return _typed(
                cls,
                stored,
                layers={name: _typed(InputLayer, one) for name, one in stored["layers"].items()},
                headlines=[_typed(Figure, one) for one in stored["headlines"]],
                contents=[_typed(SavedLayer, one) for one in stored["contents"]],
            )
        return None

    @property
    def outdated(self) -> list[str]:
        """The settings by which its gain is that of format 1, with no loss in the long run."""
        first = {"TURNOVER": (0,), "AFTER_HORIZON": ("stop",)}
        if any(self.settings.get(name) not in values for name, values in first.items()):
            return []
        defaults = {
            "RETENTION": (_FIRST_CURVE,),
            "PULL_FLOOR": _FIRST_FLOORS,
            "OWN_OFFICES": ("none",),
        }
        kept = [name for name, values in defaults.items() if self.settings.get(name) in values]
        return [*first, *kept] if self.results.get("VALUE_GAIN") is not None else []

    def as_json(self) -> str:
        return json.dumps({"format": FORMAT} | asdict(self))


def _from_format_1(stored: Stored) -> Stored:
    """Format 1 left out the keys that it had nothing for, and a headline's texts.

    Its settings get the defaults of their time, so that they still give the same figures.
    """
    places: Stored = {"relative": None, "copy": None, "file": None, "stamps": {}}
    layers = {name: places | layer for name, layer in stored["layers"].items()}
    headlines = [_with_texts({"period": ""} | one) for one in stored["headlines"]]
    unsaved: Stored = {"finished": "", "locks": None, "contents": [], "report_copy": None}
    goal = stored["settings"].get("GOAL") if "NEW_BUSINESS" in stored["settings"] else None
    new: Stored = {"layers": layers, "headlines": headlines, "warnings": [], "brief": {}}
    new["goal"], new["scope"] = _FIRST_GOALS.get(goal, ""), ""
    new["workbook"] = new["workbook_copy"] = None
    if goal in ("value", "cost"):
        new["scope"] = "for these assumptions"
    return unsaved | stored | new | {"settings": _defaults_of_format_1(stored) | stored["settings"]}


def _defaults_of_format_1(stored: Stored) -> Stored:
    """Only those that bear on the run, and that have changed since."""
    layers, settings = stored["layers"], stored["settings"]
    by_table = settings.get("DISTANCE") == "table"
    by_time = settings.get("MATRIX_UNIT") in ("s", "min", "h")
    by_time = by_time if by_table else settings.get("DISTANCE") == "time"
    values, rivals = "NEW_BUSINESS" in settings, "COMPETITORS" in layers
    money = values and any(map(settings.get, ("DEPOSIT_FIELD", "NEW_BUSINESS", "HORIZON_YEARS")))
    market = values and (rivals or "OUTSIDE_DISTANCE" in settings) and not by_table
    rules = f"{settings.get('ACCESS_RULES')} {settings.get('RULE_SET')}"
    defaults = (
        ("TURNOVER", 0.0, money),
        ("AFTER_HORIZON", "stop", money),
        ("RETENTION", _FIRST_CURVE, money and "DEPOSIT_FIELD" in settings and not by_time),
        ("PULL_FLOOR", _FIRST_FLOORS[by_time], market),
        ("ROAD_TOLERANCE", 0.1, "ROADS" in layers),
        ("OWN_OFFICES", "none", rivals),
        ("COMPETITOR_SERVICES", "branch", rivals and ("any bank" in rules or "_cash" in rules)),
    )
    return {name: value for name, value, bears in defaults if bears}


_MIGRATIONS: tuple[Callable[[Stored], Stored], ...] = (_from_format_1,)
"""Each turns the JSON of one format into that of the next."""
FORMAT = len(_MIGRATIONS) + 1


def file_name(path: str) -> str:
    return PureWindowsPath(path).name  # which knows both kinds of slash


def shown(value: Any, decimals: int = 0, unit: str = "") -> str:
    """A figure as the panel writes it."""
    if value is None or isinstance(value, str):
        return value or ""
    return f"{value:,.{decimals}f} {unit}".strip()


def _with_texts(headline: Stored) -> Stored:
    """A headline that brings no texts gets its plain numbers."""
    form = headline["decimals"], headline["unit"]
    before, after = (shown(headline[key], *form) for key in ("before", "after"))
    return {"shown_before": before, "shown": after} | headline


def _typed(kind: Any, stored: Mapping[str, Any], **parts: Any) -> Any:
    return kind(**{one.name: stored[one.name] for one in fields(kind)} | parts)


def _objects(texts: tuple[Any, ...]) -> Iterator[Stored]:
    for text in texts:
        with suppress(TypeError, ValueError):
            if (stored := json.loads(text)) and isinstance(stored, dict):
                yield stored

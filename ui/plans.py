"""A plan layer as the windows show it: its sites, figures and locks."""

import csv
import io
from collections.abc import Iterable, Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from functools import cache
from pathlib import Path
from typing import Any, NamedTuple

from qgis.core import (
    Qgis,
    QgsFeatureRequest,
    QgsProcessingUtils,
)
from qgis.PyQt.QtCore import QSignalBlocker

from ..algorithms.runner.call import is_null, with_labels
from ..algorithms.runner.layers import file_of
from ..algorithms.runner.stored import StoredPlan, unpack_file
from ..engine.frames.escaping import unescape
from ..engine.frames.ids import as_text, split_ids
from ..engine.present import palette
from ..engine.record import PROPERTY, Figure, file_name, shown
from ..engine.units import Terms
from ..i18n import tr

SHAPEFILE_LETTERS = 10
LOCKS = {"open": "LOCK_OPEN_IDS", "closed": "LOCK_CLOSED_IDS"}
MONEY_LABELS = ("Gain in value", "Cost", "Deposits", "New deposits")
"""How the headlines that are sums begin. The first is told first."""
GAIN_LABELS = (MONEY_LABELS[0], "Range of the gain", "Chance of a loss")
"""How those begin that lead the figures."""


class Site(NamedTuple):
    fid: int
    id: str
    name: str
    action: str
    target: str
    is_open: bool
    format: str
    receiver: str
    year: str  # of its change, in a schedule
    deposits: float | None  # in the unit of the costs; of a new site, when it is mature
    gain: float | None
    chance: float | None  # in per cent, that its change pays

    @property
    def label(self) -> str:
        return f"{self.name} ({self.id})" if self.name else self.id

    @property
    def is_branch(self) -> bool:
        return self.action not in ("arrive", "open")


def is_temporary(layer: Any) -> bool:
    """Whether its features go when QGIS ends. A project keeps only its fields and record."""
    found, folder = file_of(layer), Path(QgsProcessingUtils.tempFolder())
    return layer.providerType() == "memory" or bool(found and found[0].is_relative_to(folder))


class Plan(StoredPlan):
    """A snapshot of the layer."""

    def __init__(self, layer: Any) -> None:
        super().__init__(layer)
        self.settings, self.results = self.record.settings, self.record.results
        self.sites = sorted(_sites(layer, self.settings), key=lambda site: _rank(site.action))
        self.by_id = {site.id: site for site in self.sites}
        self.headlines = {f"{x.label} {x.period}".strip(): x for x in self.record.headlines}
        self.open_count = sum(site.is_open for site in self.sites)
        self.branch_count = sum(site.is_branch for site in self.sites)
        if (staffed := self.headlines.get("Open sites")) and staffed.before:  # with formats
            self.branch_count = round(float(staffed.before))

    @property
    def key(self) -> tuple[str, str]:
        """Tells it from other plans, and from a later run's in the same layer."""
        return self.layer.id(), self.record.finished

    @property
    def terms(self) -> Terms:
        return Terms("m", self.settings.get("UNITS", "metric"), self.settings.get("CURRENCY", ""))

    def takes(self, parameter: str) -> bool:
        return bool(self.algorithm and self.algorithm.parameterDefinition(parameter))

    def gives(self, result: str) -> bool:
        return bool(self.algorithm and self.algorithm.outputDefinition(result))

    def branch_ids(self, features: Iterable[Any]) -> set[str | None]:
        """The site ids of features of the layer that the run had as BRANCHES."""
        field = self.settings.get("ID_FIELD")
        return {as_text(feature[field]) if field else f"B{feature.id()}" for feature in features}

    def verdict(self, site: Site) -> str:
        """Its action in words, with the name of its target."""
        aimed = {"move": tr("Moves to {site}"), "merge": tr("Merges into {site}")}
        if site.target and site.action in aimed:
            target = self.by_id.get(site.target)
            return aimed[site.action].format(site=(target and target.name) or site.target)
        if site.action == "convert" and site.format:
            return tr("Becomes {format}").format(format=site.format)
        look = palette.ACTIONS.get(site.action)
        return tr(look.label) if look else site.action

    def told(self, site: Site) -> str:
        """The verdict with its year, and the site that receives the business."""
        text = self.verdict(site)
        if site.year:
            text = tr("{verdict} in {year}").format(verdict=text, year=site.year)
        if (receiver := self.by_id.get(site.receiver)) and site.action in ("close", "convert"):
            text += f" → {receiver.name or receiver.id}"
        return text

    def locks(self) -> dict[str, str]:
        """By site id, `open` or `closed`: the planner's own, as last saved or solved."""
        return self.run_locks() if self.record.locks is None else dict(self.record.locks)

    def remember(self, locks: dict[str, str] | None, warnings: Sequence[str]) -> None:
        """Store the planner's own locks, if the run was given more, and earlier steps' warnings."""
        record = replace(self.record, locks=locks, warnings=[*warnings, *self.record.warnings])
        self.layer.setCustomProperty(PROPERTY, record.as_json())

    def complete(self, results: Mapping[str, Any], warnings: Sequence[str]) -> None:
        """Store the files and the warnings that its run gave after the plan itself."""
        report, workbook = results.get("REPORT"), results.get("WORKBOOK")
        said = [*self.record.warnings, *warnings]
        self.record = replace(self.record, report=report, workbook=workbook, warnings=said)
        with QSignalBlocker(self.layer):  # or the panel would start afresh under the planner's hand
            self.layer.setCustomProperty(PROPERTY, self.record.as_json())

    def run_locks(self) -> dict[str, str]:
        """The locks that the run was given."""
        return {
            site: state
            for state, name in LOCKS.items()
            for site in split_ids(self.settings.get(name, ""), self.by_id)
        }

    def summary(self) -> str:
        """What the run said, or why the layer falls short of it."""
        if not self.sites and is_temporary(self.layer):
            return tr(
                "This plan was a temporary layer, so its sites were not saved with the project. "
                "If you saved it to a file, use Open plan. If not, solve again, and then Save plan."
            )
        if not self.sites:
            return tr("This layer shows no sites. If it has a filter, clear it.")
        unknown = tr("This layer does not record how it was made, so it cannot be solved again.")
        return (
            with_labels(self.algorithm, self.record.summary) if self.record.algorithm else unknown
        )

    def figures(self) -> dict[str, tuple[str, str]]:
        """By label, today's figure and the plan's, as text. The gain and its risk come first."""
        if not self.sites:  # the record would speak of a plan that is not there
            return {}
        figures = {tr("Open sites"): (shown(self.branch_count), shown(self.open_count))}
        labels = self.headlines | self._from_results()
        for label in sorted(labels, key=lambda label: not label.startswith(GAIN_LABELS)):
            if (one := self.figure(label)) and (label in self.headlines or one.after):
                after = one.shown.removesuffix(one.period).strip()
                figures[label] = (one.shown_before.replace("\xa0", " "), after.replace("\xa0", " "))
        return figures

    def rows(self) -> list[list[str]]:
        """The panel's table: the figures, and after the gain what the plan is proven best for."""
        rows = [[label, *pair] for label, pair in self.figures().items()]
        if rows and (proven := self.proven()):
            label = tr("Proven best for {goal}") if self.record.goal else tr("Proven best")
            at = 1 + sum(row[0].startswith(GAIN_LABELS) for row in rows)
            rows.insert(at, [label.format(goal=self.record.goal), "", proven])
        return rows

    def figure(self, label: str) -> Figure | None:
        """One of `figures`, with its numbers."""
        return self.headlines.get(label) or self._from_results().get(label)

    def _from_results(self) -> dict[str, Figure]:
        """The figures that are among the results, and may be no headlines."""
        payback = "" if "YEARS" in self.settings else "PAYBACK_YEARS"  # which knows of no dates
        figures = {}
        for label, today, planned, decimals, unit in (
            (tr("Pays back in"), "", payback, 1, tr("years")),
            (tr("Market share"), "SHARE_BEFORE", "SHARE_AFTER", 2, "%"),
            (tr("People who go farther"), "", "DISPLACED", 0, ""),
            (tr("Changes done"), "", "DONE_COUNT", 0, ""),
            (tr("Changes pending"), "", "PENDING_COUNT", 0, ""),
            (tr("Changes outside the plan"), "", "OUTSIDE_COUNT", 0, ""),
        ):
            before, after = self.results.get(today), self.results.get(planned)
            texts = shown(before, decimals, unit), shown(after, decimals, unit)
            figures[label] = Figure(label, before, after, unit, decimals, "", *texts)
        reviewed = {
            tr("Deposits lost, as measured"): "DEPOSITS_LOST",
            tr("Deposits lost, as forecast"): "FORECAST_LOST",
            tr("Gain of what was done, as assumed"): "VALUE_GAIN",
            tr("The same if losses go on as measured"): "MEASURED_GAIN",
        }
        for label, name in reviewed.items() if "DONE_COUNT" in self.results else ():
            if (value := self.results.get(name)) is not None:
                text = self.terms.estimate(value)
                figures[label] = Figure(label, None, value, self.terms.currency, 0, "", "", text)
        return figures

    def proven(self) -> str:
        """How near the best the plan is known to be, with what the proof takes as given."""
        if "STATUS" not in self.results:
            return ""
        if self.results["STATUS"] != "optimal":
            gap = self.results.get("GAP")
            return (
                tr("no") if gap is None else tr("within {gap}").format(gap=shown(100 * gap, 2, "%"))
            )
        if self.gives("WORST_AREA_GAP"):
            return tr("in each area")
        searched = self.settings.get("STATUS_BY") == "solver" or self.settings.get("STATUS_FIELD")
        if self.takes("STATUS_BY") and not searched:
            return tr("for the ranked statuses")
        return ", ".join(filter(None, (tr("yes"), self.record.scope)))


def id_list(ids: Iterable[str]) -> str:
    """Ids as a parameter takes them: separated by commas, in quotes if they hold one."""
    text = io.StringIO()
    csv.writer(text, lineterminator="").writerow(ids)
    return text.getvalue()


def find_report(plan: Plan) -> Path | None:
    return _find(plan, plan.record.report_copy, plan.record.report or "", (".html", ".htm"))


def find_workbook(plan: Plan) -> Path | None:
    return _find(plan, plan.record.workbook_copy, plan.record.workbook or "", (".xlsx",))


def _find(plan: Plan, copy: str | None, path: str, suffixes: tuple[str, ...]) -> Path | None:
    """Only a file of the right kind counts, since another's plan could name any file here."""
    if not str(copy or path).lower().endswith(suffixes):
        return None
    if plan.file and copy:
        return unpack_file(plan.file, copy)
    beside = [plan.file.with_name(file_name(path))] if plan.file else []
    return next(filter(Path.is_file, [Path(path), *beside]), None)


def _sites(layer: Any, settings: dict[str, Any]) -> Iterable[Site]:
    """A site is named by its `site_label`, else by a field `name` or `street`."""
    fields, suffix = layer.fields(), found[0].suffix if (found := file_of(layer)) else ""
    unit = settings.get("DEPOSIT_UNIT", 1.0)
    year = "year" if "YEARS" in settings else ""  # in any other plan it is the branches' own field

    @cache
    def index(name: str) -> int:
        return int(max(fields.lookupField(name), fields.lookupField(name[:SHAPEFILE_LETTERS])))

    def text(feature: Any, name: str) -> str:
        cell = feature[index(name)] if index(name) >= 0 else None
        return "" if is_null(cell) else unescape(as_text(cell) or "", suffix)

    def number(feature: Any, name: str, times: float = 1.0) -> float | None:
        with suppress(ValueError):
            return float(text(feature, name)) * times
        return None

    for one in layer.getFeatures(QgsFeatureRequest().setFlags(Qgis.FeatureRequestFlag.NoGeometry)):
        site = text(one, "site_id")
        names = (text(one, name) for name in ("site_label", "name", "street"))
        yield Site(
            fid=one.id(),
            id=site,
            name=next((name for name in names if name not in ("", site)), ""),
            action=text(one, "action").lower(),
            target=text(one, "target_id"),
            is_open=text(one, "is_open").lower() in ("1", "true"),
            format=text(one, "format"),
            receiver=text(one, "receiver_id"),
            year=text(one, year),
            deposits=number(one, settings.get("DEPOSIT_FIELD", ""), unit)
            or number(one, "dep_mature"),
            gain=number(one, "value_gain"),
            chance=number(one, "chance_pays"),
        )


def _rank(action: str) -> int:
    return palette.ACTION_ORDER.index(action) if action in palette.ACTION_ORDER else -1

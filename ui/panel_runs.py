"""How the plan panel runs an algorithm and shows a plan. `panel.py` has what its controls do."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from typing import Any

from qgis.PyQt import sip
from qgis.PyQt.QtCore import QModelIndex, QTimer
from qgis.PyQt.QtWidgets import QDockWidget

from ..algorithms.runner.call import with_labels
from ..algorithms.runner.stored import is_plan
from ..engine.errors import BranchPlanError
from ..engine.frames.public import public_record
from ..i18n import tr
from . import curve, project, reruns
from .keeper import Keeper
from .panel_view import CURVE, FIGURES, SITES, PanelView
from .plans import Plan
from .task import Outcome, add_to_history

Parameters = dict[str, Any]


class RunningPanel(PanelView):
    def __init__(
        self, iface: Any, keeper: Keeper, actions: Mapping[str, Callable[[], Any]]
    ) -> None:
        super().__init__(iface.mapCanvas(), actions)
        self._iface, self.keeper = iface, keeper
        self.plan: Plan | None = None
        self.dialog: Any = None
        self._curves: dict[tuple[str, str], curve.Curve] = {}  # by `Plan.key`
        self.choice.layer_changed.connect(self._show_plan)
        self.sites.chosen_changed.connect(self._enable)
        self.task.busy_changed.connect(self._enable)
        self.task.failed.connect(self.notice.fail)
        self.task.cancelled.connect(self.notice.say_cancelled)
        self.task.cut_short.connect(self._say_cut_short)
        self.closed.connect(self.task.rest)

    # Running

    def _solve(
        self,
        name: str,
        parameters: Parameters,
        *,
        then: Callable[[Plan], None] | None = None,
        otherwise: Callable[[str], None] | None = None,
        own_locks: dict[str, str] | None = None,
        warnings: Sequence[str] = (),
    ) -> None:
        """Run through Processing, and add the plan. `own_locks` are those that the planner set.

        `warnings` are those of the runs that made its inputs, which the plan keeps with its own.
        The plan shows as soon as it is found. Its other layers and its report follow.
        """
        shown: list[Outcome] = []

        def show(outcome: Outcome) -> None:
            shown.append(outcome)
            layer = outcome.layers["OUTPUT"]
            if own_locks is not None or warnings:
                Plan(layer).remember(own_locks, warnings)
            project.add_result(title, outcome.layers)
            self._iface.setActiveLayer(layer)
            self.tabs.setCurrentIndex(FIGURES)
            self._tell([*warnings, *outcome.warnings])
            if then is not None and self.plan is not None:
                then(self.plan)

        def complete(outcome: Outcome) -> None:
            [first] = shown
            if sip.isdeleted(layer := first.layers["OUTPUT"]):
                return
            is_shown = self.plan is not None and self.plan.layer is layer
            plan = self.plan if self.plan is not None and is_shown else Plan(layer)
            plan.complete(outcome.results, later := outcome.warnings[len(first.warnings) :])
            plain = name in (reruns.NETWORK_PLAN, reruns.IMPACT)  # their discs are not the reach
            project.add_beside(layer, outcome.layers, ["BUFFERS"] * plain)
            self._enable()
            if is_shown and later:
                self._tell()

        pattern = tr("Impact {number}") if name == reruns.IMPACT else tr("Plan {number}")
        title = project.free_name(pattern, parameters.get("TITLE") or "")
        parameters = parameters | reruns.temporary_outputs(name) | {"TITLE": title}
        add_to_history(name, parameters)
        self._start(name, parameters, complete, otherwise, show)

    def _start(self, name: str, parameters: Parameters, *then: Any) -> None:
        if self.task.busy:
            self.notice.fail(tr("Another run is going on. Wait for it, or cancel it."))
            return
        self.notice.say("")
        self.task.start(name, parameters, *then)

    def _say_cut_short(self, error: str) -> None:
        text = tr(
            "The plan stands, but lacks its other layers and its report. Solve again for those."
        )
        if error:
            self.notice.fail(f"{error} {text}")
        else:
            self.notice.say(tr("Cancelled.") + " " + text)

    def _ask(self, name: str, parameters: Parameters) -> None:
        """Open the algorithm's own dialog, filled in."""
        import processing

        self._iface.layerTreeView().setCurrentIndex(QModelIndex())  # or results join a plan's group
        self.dialog = processing.createAlgorithmDialog(name, parameters)
        self.dialog.algorithmFinished.connect(self._show_chosen_only)
        self.dialog.show()

    def _show_chosen_only(self) -> None:
        if (layer := self.choice.layer()) is not None:
            project.show_result(layer)
        QTimer.singleShot(0, self._clear_the_way)

    def _clear_the_way(self) -> None:
        """Processing's list of reports covers or halves the panel, which has its own button."""
        if (reports := self._iface.mainWindow().findChild(QDockWidget, "ResultsViewer")) and (
            self.plan is not None and self.plan.record.report
        ):
            reports.hide()
        self.raise_()

    @contextmanager
    def _errors_shown(self) -> Iterator[None]:
        try:
            yield
        except BranchPlanError as error:
            self.notice.fail(str(error))

    # Showing

    def _show_plan(self) -> None:
        layer = self.choice.layer()
        self.plan = plan = Plan(layer) if is_plan(layer) else None
        self.search.clear()
        self.sites.show_plan(plan, self.keeper.locks_of(plan))
        self.show_body(plan is not None)
        if plan is not None:
            self.figures.fill(["", tr("Today"), tr("Plan")], plan.rows())
            project.drop_stale_time(self._iface.mapCanvas())
        self._tell()
        self.show_answer(())
        self._show_curve()
        self._enable()

    def _tell(self, warnings: Sequence[str] = ()) -> None:
        """Say what the plan's run said, with further warnings."""
        if (plan := self.plan) is None:
            self.notice.say("", warnings)
            return
        leak = tr("This plan holds a password. To remove it, use Open plan or Save plan.")
        leaks = public_record(plan.record) != plan.record
        kept = (with_labels(plan.algorithm, text) for text in plan.record.warnings)
        self.notice.say(plan.summary(), list(dict.fromkeys([*[leak] * leaks, *warnings, *kept])))
        if offered := {name: self.buttons[name].text() for name in self._anew(plan)}:
            self.notice.offer(tr("Its gain leaves out the loss in the long run."), offered)

    def _anew(self, plan: Plan | None) -> tuple[str, ...]:
        """The actions that give an earlier plan today's way of valuing."""
        if plan is None or not (plan.sites and plan.record.outdated):
            return ()
        return ("revalue", "resolve") if plan.settings.get("GOAL") == "value" else ("revalue",)

    def _zoom_to_plan(self) -> None:
        if self.plan is not None and self.plan.layer.isSpatial():
            project.zoom_to_layer(self._iface.mapCanvas(), self.plan.layer)

    def _show_curve(self) -> None:
        drawn = self._curves.get(self.plan.key) if self.plan else None
        self.curve.show_curve(drawn, self.plan.open_count if self.plan else 0)
        if drawn is None and self.tabs.currentIndex() == CURVE:
            self.tabs.setCurrentIndex(FIGURES)
        self.tabs.setTabVisible(CURVE, drawn is not None)

    def _enable(self) -> None:
        plan, idle, chosen = self.plan, not self.task.busy, self.sites.chosen()
        enabled = {name: idle and name in ("new", "load", "sample") for name in self.buttons}
        if plan is not None:
            known, whole = plan.algorithm is not None, idle and bool(plan.sites)
            locks = plan.takes("LOCK_OPEN_IDS")
            solves = idle and locks and "STATUS" in plan.results
            enabled |= {
                **dict.fromkeys(("pick", "compare"), True),
                **dict.fromkeys(("open", "closed", "unlock"), locks and bool(chosen)),
                **dict.fromkeys(("settings", "command"), known),
                **dict.fromkeys(("edit", "revalue", "resolve"), idle and known),
                **dict.fromkeys(("save", "impact"), whole),
                "why": solves and len(chosen) == 1,
                "closing": idle and bool(chosen) and all(site.is_branch for site in chosen),
                "solve": idle and known and "STATUS" in plan.results,
                "curve": solves and whole and curve.count_parameter(plan) is not None,
                "formats": solves and plan.takes("FORMATS"),
                **dict.fromkeys(("schedule", "dossiers", "review"), whole and known),
                **dict.fromkeys(("pack", "choose", "layout"), whole and known),
                "report": bool(plan.record.report),
                "workbook": bool(plan.record.workbook),
            }
            self.near.setEnabled(solves and whole)
            if not (locks and plan.sites):
                self.near.setChecked(False)
        for name, value in enabled.items():
            self.buttons[name].setEnabled(value)
        for name in ("revalue", "resolve"):
            self.buttons[name].setVisible(name in self._anew(plan))
        selected = tr("Sites ({count} selected)").format(count=f"{len(chosen):,}")
        self.tabs.setTabText(SITES, selected if chosen else tr("Sites"))

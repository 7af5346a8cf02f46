"""What the plan panel does: make, open and save a plan, question it, lock and solve again."""

import math
from collections.abc import Callable
from pathlib import Path
from typing import Any

from qgis.core import (
    QgsProcessing,
    QgsProcessingUtils,
    QgsProject,
    QgsVectorLayer,
)
from qgis.PyQt import sip
from qgis.PyQt.QtCore import QDate, QTimer, QUrl
from qgis.PyQt.QtGui import QDesktopServices
from qgis.PyQt.QtWidgets import QApplication, QFileDialog

from ..algorithms.algorithm import has_own_dialog
from ..algorithms.guesses import guess_field, guess_later
from ..algorithms.runner.stored import find_input, is_plan
from ..algorithms.sections import MONEY
from ..engine.errors import BranchPlanError
from ..engine.frames.passwords import without_passwords
from ..i18n import tr
from . import comparison, curve, pack, project, questions, reruns
from .address import AddressTool
from .comparison import Comparison
from .formats_dialog import FormatsDialog
from .keeper import Keeper, choose_plan_file, offer_to_remove_password
from .land import pale_roads
from .new_plan import NewPlan
from .new_plan_numbers import last_money
from .panel_runs import Parameters, RunningPanel
from .panel_view import CURVE
from .plan_file import add_inputs, open_plans
from .plans import Plan, find_report, find_workbook
from .print_layout import add_layout
from .task import Outcome, add_to_history, command_for

CHANGES = ("close", "merge", "move", "convert", "open")


class PlanPanel(RunningPanel):
    def __init__(
        self, iface: Any, keeper: Keeper, set_up: Callable[[Callable[[], None]], None]
    ) -> None:
        """`set_up` opens the set-up dialog, and calls its argument once BranchPlan is ready."""
        super().__init__(iface, keeper, self._actions())
        self._set_up, self._ready = set_up, False
        self.wizard: Any = None
        self.address_tool = AddressTool(iface.mapCanvas())
        self.address_tool.picked.connect(self._forecast_address)
        self.choice.activated.connect(lambda: project.show_result(self.choice.layer()))
        self.sites.cellDoubleClicked.connect(self.buttons["why"].click)
        self.curve.picked.connect(self._open_point)
        iface.currentLayerChanged.connect(self.choice.choose)
        QgsProject.instance().aboutToBeCleared.connect(self._before_closing)
        self._show_plan()

    def shut(self) -> None:
        self.task.stop()
        self._iface.mapCanvas().unsetMapTool(self.address_tool)
        self.sites.show_plan(None, {})
        self._drop_wizard()
        self.choice.layer_changed.disconnect(self._show_plan)
        self._iface.currentLayerChanged.disconnect(self.choice.choose)
        QgsProject.instance().aboutToBeCleared.disconnect(self._before_closing)

    def _actions(self) -> dict[str, Callable[[], Any]]:
        def on_plan(action: Callable[[Plan], Any]) -> Callable[[], None]:
            def guarded() -> None:
                with self._errors_shown():
                    if self.plan is not None:
                        action(self.plan)

            return guarded

        return {
            "new": self.new_plan,
            "load": lambda: self.open_plan(choose_plan_file(self)),
            "save": on_plan(self.save),
            "edit": on_plan(self._edit),
            "sample": lambda: self._when_ready(self._try_sample),
            "pick": self._select_on_map,
            "open": lambda: self.lock("open"),
            "closed": lambda: self.lock("closed"),
            "unlock": lambda: self.lock(None),
            "why": on_plan(self._explain),
            "closing": on_plan(
                lambda plan: self._impact(plan, [x.id for x in self.sites.chosen()])
            ),
            "solve": on_plan(self._solve_again),
            "report": on_plan(self._open_report),
            "workbook": on_plan(self._open_workbook),
            "compare": self.compare,
            "curve": on_plan(self._draw_curve),
            "impact": on_plan(lambda plan: self._impact(plan, None)),
            "settings": on_plan(self._change_settings),
            "formats": on_plan(self._use_formats),
            "schedule": on_plan(self._schedule),
            "dossiers": on_plan(self._write_dossiers),
            "review": on_plan(self._review),
            "pack": on_plan(self._make_pack),
            "choose": on_plan(lambda plan: self._ask(pack.BOARDPACK, pack.choice(plan))),
            "layout": on_plan(self._open_layout),
            "revalue": on_plan(self._value_anew),
            "resolve": on_plan(self._solve_anew),
            "command": on_plan(self._copy_command),
        }

    # Making a plan

    def new_plan(self) -> None:
        self._drop_wizard()
        self.wizard = NewPlan(self)
        self.wizard.accepted.connect(self._answer)
        self.wizard.show()

    def _edit(self, plan: Plan) -> None:
        """In the form of New plan if that can show the run, and else in the model's own dialog."""
        if (question := questions.question_of(plan)) is None:
            self._change_settings(plan)
            return
        if lost := add_inputs(plan, plan.layer.name()):
            raise BranchPlanError(lost[0])
        self._drop_wizard()
        self.wizard = NewPlan(self)
        self.wizard.accepted.connect(self._answer)
        self.wizard.edit(plan, question)

    def _answer(self) -> None:
        wizard, plan = self.wizard, self.wizard.edited
        wizard.numbers.remember()
        with self._errors_shown():
            if plan is None and wizard.question.algorithm == questions.FORECAST:
                self._when_ready(lambda: self._pick_addresses(wizard.runs().model))
            elif plan is None:
                self._when_ready(lambda: self._make(wizard, wizard.runs()))
            elif sip.isdeleted(plan.layer):
                raise BranchPlanError(tr("The plan has been removed. Make a new one."))
            elif title := wizard.new_name():
                project.rename(plan.layer, project.free_name(tr("Plan {number}"), title))
                self._drop_wizard()
                self.notice.say(tr("Renamed. Its report gets the name when you solve again."))
            else:
                runs = wizard.edited_runs(plan, reruns.same_run(plan, self.keeper.locks_of(plan)))
                self._when_ready(lambda: self._make(wizard, runs))

    def _make(self, wizard: NewPlan, runs: questions.Runs) -> None:
        """Place the candidates and forecast their deposits, where that is needed, and solve."""
        said: list[str] = []  # the warnings of the steps before the model

        def stopped(error: str) -> None:
            if wizard is self.wizard:
                error = wizard.numbers.show_stop(error)
                wizard.reopen()
            self.notice.fail(error)

        def done(plan: Plan) -> None:
            self._drop_wizard()
            for in_the_way in (*questions.SAMPLE_HIDDEN, "COMPETITORS"):
                if (layer := find_input(plan, in_the_way, only_in_project=True)) is not None:
                    project.tick(layer, False)
            if (roads := find_input(plan, "ROADS", only_in_project=True)) is not None:
                pale_roads(roads)
            self._zoom_to_plan()

        def prepare(name: str, given: Parameters, title: str, then: Callable[[str], None]) -> None:
            def made(outcome: Outcome) -> None:
                said.extend(outcome.warnings)
                layer = QgsVectorLayer(outcome.results["OUTPUT"], title)
                then(project.add_input(layer, ticked=False))

            given = given | {"OUTPUT": QgsProcessingUtils.generateTempFilename("candidates.gpkg")}
            add_to_history(name, given)
            self._start(name, given, made, stopped)

        def solve(model: Parameters) -> None:
            self._solve(algorithm, model, then=done, otherwise=stopped, warnings=said)

        def forecast(model: Parameters) -> None:
            if runs.forecasting is None:
                solve(model)
                return
            given = runs.forecasting | {"SITES": model["CANDIDATES"]}
            given["SITE_ID_FIELD"] = model.get("CANDIDATE_ID_FIELD")
            title = tr("Candidates with their forecasts")
            prepare(
                questions.FORECAST, given, title, lambda key: solve(model | {"CANDIDATES": key})
            )

        def placed(key: str) -> None:
            forecast(runs.model | {"CANDIDATES": key, "CANDIDATE_ID_FIELD": "id"})

        algorithm = wizard.question.algorithm
        if runs.placing is None:
            forecast(runs.model)
        else:
            prepare("branchplan:candidates", runs.placing, tr("Candidates along the roads"), placed)

    def _pick_addresses(self, parameters: Parameters) -> None:
        self.address_tool.parameters = parameters
        self._iface.mapCanvas().setMapTool(self.address_tool)
        self.notice.say(tr("Click where the branch would stand."))

    def _forecast_address(self, point: Any) -> None:
        def show(outcome: Outcome) -> None:
            layer = outcome.layers["OUTPUT"]
            layer.setName(project.free_name(tr("Address {number}")))
            project.add_input(layer)
            again = tr("Click another place to try that.")
            self.notice.say(f"{outcome.summary}\n{again}", outcome.warnings)
            QDesktopServices.openUrl(QUrl.fromLocalFile(outcome.results["REPORT"]))

        outputs = dict.fromkeys(("OUTPUT", "REPORT"), QgsProcessing.TEMPORARY_OUTPUT)
        parameters = self.address_tool.parameters | outputs | {"SITES": point}
        self._start(questions.FORECAST, parameters, show)

    def _drop_wizard(self) -> None:
        if self.wizard is not None:
            self.wizard.close()
            self.wizard.layers.release()
            self.wizard.deleteLater()
        self.wizard = None

    def _try_sample(self) -> None:
        def solve(outcome: Outcome) -> None:
            project.add_group(
                tr("Sample district (generated)"), outcome.layers, questions.SAMPLE_HIDDEN
            )
            project.zoom_to_layer(self._iface.mapCanvas(), outcome.layers["ROADS"])
            ids = {name: layer.id() for name, layer in outcome.layers.items()}
            self._solve("branchplan:restructure", questions.sample_run(ids))

        outputs = dict.fromkeys(questions.SAMPLE_LAYERS, QgsProcessing.TEMPORARY_OUTPUT)
        self._start("branchplan:sampledata", outputs, solve)

    def _when_ready(self, then: Callable[[], None]) -> None:
        """Once the solver packages are there, which the first time may take the set-up dialog."""

        def checked(outcome: Outcome) -> None:
            self._ready = bool(outcome.results["READY"])
            then() if self._ready else self._set_up(then)

        then() if self._ready else self._start("branchplan:setup", {"CHECK_ONLY": True}, checked)

    # Keeping a plan

    def save(self, plan: Plan) -> None:
        if (dialog := self.keeper.save(plan)) is not None:
            self.notice.say(tr("Saved as {path}").format(path=dialog.path), dialog.warnings)

    def open_plan(self, path: Path | None) -> None:
        with self._errors_shown():
            if path is not None:
                layer, warnings = open_plans(path)
                warnings = offer_to_remove_password(self, path) + warnings
                self.choice.choose(layer)
                self._show_plan()  # also where it was the chosen one
                project.show_result(layer)
                QTimer.singleShot(0, self._zoom_to_plan)  # after QGIS's own zoom to first layers
                self._tell(warnings)

    def _before_closing(self) -> None:
        self.task.cancel()
        self.task.rest()
        self._iface.mapCanvas().unsetMapTool(self.address_tool)
        self._drop_wizard()

    # Working on a plan

    def lock(self, state: str | None) -> None:
        locks = self.keeper.locks_of(self.plan)
        for site in self.sites.chosen():
            locks.pop(site.id, None) if state is None else locks.update({site.id: state})
        self.sites.show_locks(locks)
        self.notice.say(tr("Locks take effect when you solve again."))

    def compare(self) -> Comparison | None:
        if self.choice.count() < 2:
            said = tr("There is only one plan. Solve again with a lock or other settings.")
            self.notice.say(said)
            return None
        self.dialog = Comparison(self, self._iface.mapCanvas(), self.choice.layer())
        self.dialog.show()
        return self.dialog

    def _solve_again(self, plan: Plan) -> None:
        locks = dict(self.keeper.locks_of(plan))
        if not self.near.isChecked():
            self._solve(plan.record.algorithm, reruns.same_run(plan, locks))
            return
        parameters = reruns.near_run(plan, locks, self.near_count.value())
        self._solve(plan.record.algorithm, parameters, own_locks=locks)

    def _explain(self, plan: Plan) -> None:
        def tell(lines: list[str]) -> None:
            if self.plan is not None and self.plan.key == plan.key:
                self.show_answer(lines)

        [site] = self.sites.chosen()
        self._start(
            plan.record.algorithm,
            comparison.opposite_run(plan, site),
            lambda outcome: tell(comparison.explain(plan, site, Plan(outcome.layers["OUTPUT"]))),
            lambda error: tell(comparison.forbidden(plan, site, error)),
        )

    def _draw_curve(self, plan: Plan) -> None:
        locks = dict(self.keeper.locks_of(plan))

        def sweep(counts: list[int | None], earlier: curve.Curve | None) -> None:
            def show(outcome: Outcome) -> None:
                drawn = curve.read_curve(plan, locks, outcome.layers["RUNS"], earlier)
                self._curves[plan.key] = drawn
                self._show_curve()
                self.tabs.setCurrentIndex(CURVE)
                self.notice.say(drawn.sentence())
                if earlier is None and (more := curve.further_counts(plan, drawn)):
                    sweep(more, drawn)

            def fail(error: str) -> None:
                self.notice.fail(error) if earlier is None else self.notice.say(earlier.sentence())

            self._start(curve.SWEEP, curve.sweep_run(plan, locks, counts), show, fail)

        sweep(curve.first_counts(plan), None)

    def _open_point(self, count: int) -> None:
        """The curve holds only figures, so the point's plan is made whole, unless it is there."""
        if (plan := self.plan) is None or self.task.busy:
            return
        drawn = self._curves[plan.key]

        def show(made: Plan) -> None:
            self._curves[made.key] = drawn
            self._show_curve()
            self.tabs.setCurrentIndex(CURVE)

        for (layer_id, _), other in self._curves.items():
            layer = QgsProject.instance().mapLayer(layer_id)
            if other is drawn and is_plan(layer) and drawn.has(Plan(layer), count):
                self.choice.choose(layer)
                project.show_result(layer)
                return
        with self._errors_shown():
            parameters = curve.sized_run(plan, drawn.locks, count)
            self._solve(plan.record.algorithm, parameters, then=show)

    def _impact(self, plan: Plan, closing: list[str] | None) -> None:
        start = self._solve if "DEMAND" in plan.record.layers else self._ask  # for the demand
        start(reruns.IMPACT, reruns.impact_run(plan, closing))

    def _value_anew(self, plan: Plan) -> None:
        same_sites = reruns.shared_with(plan, reruns.IMPACT) | {"PLAN": plan.layer.id()}
        self._solve(reruns.IMPACT, reruns.anew(plan, same_sites))

    def _solve_anew(self, plan: Plan) -> None:
        same = reruns.same_run(plan, self.keeper.locks_of(plan))
        self._solve(plan.record.algorithm, reruns.anew(plan, same))

    def _change_settings(self, plan: Plan) -> None:
        inputs = (one for one in plan.algorithm.parameterDefinitions() if one.type() == "field")
        unset = {definition.name(): None for definition in inputs}  # or the dialog would guess
        same = reruns.same_run(plan, self.keeper.locks_of(plan))
        title = project.free_name(tr("Plan {number}"), same.get("TITLE", ""))
        self._ask(plan.record.algorithm, unset | same | {"TITLE": title})

    def _use_formats(self, plan: Plan) -> None:
        parameters = reruns.same_run(plan, self.keeper.locks_of(plan))
        self.dialog = dialog = FormatsDialog(self, plan)
        dialog.accepted.connect(
            lambda: self._solve(plan.record.algorithm, parameters | dialog.parameters())
        )
        dialog.open()

    def _schedule(self, plan: Plan) -> None:
        """The dialog fills in the plan's own settings. A plan without money is asked for some."""
        start: Parameters = {"FIRST_YEAR": QDate.currentDate().year() + 1, "YEARS": 3}
        start["MAX_CHANGES"] = max(1, math.ceil(sum(x.action in CHANGES for x in plan.sites) / 3))
        if unvalued := plan.results.get("VALUE_GAIN") is None:
            start |= reruns.USUAL_MONEY | last_money()
            if (branches := find_input(plan, "BRANCHES")) is not None:
                fields = "DEPOSIT_FIELD", "OPERATING_COST_FIELD"
                start |= {name: guess_field(branches, name) for name in fields}
        brought = reruns.shared_with(plan, reruns.SCHEDULE)
        start = {name: value for name, value in start.items() if value and name not in brought}
        self._ask(reruns.SCHEDULE, start | {"PLAN": plan.layer.id(), "TITLE": plan.layer.name()})
        if unvalued and has_own_dialog():
            said = tr("A schedule needs money, and this plan has none. Check or give it.")
            if not any(map((brought | start).get, ("DEPOSIT_FIELD", "NEW_BUSINESS"))):
                said = tr("A schedule needs business to value. Give Deposits, or New business.")
            self.dialog.say(said)
            self.dialog.unfold(MONEY)

    def _review(self, plan: Plan) -> None:
        """Left to itself, the dialog would offer any layer as the later branches, even a plan."""
        before = find_input(plan, "BRANCHES", only_in_project=True)
        used = [find_input(plan, name, only_in_project=True) for name in plan.record.layers]
        later = None if before is None else guess_later(before, used)
        start = next((x.id() for x in (later, before) if x is not None), None)
        self._ask(reruns.REVIEW, {"PLAN": plan.layer.id(), "AFTER": start})
        if later is None and has_own_dialog():
            self.dialog.say(tr("Choose the layer or file of the branches at the later date."))

    def _write_dossiers(self, plan: Plan) -> None:
        if folder := QFileDialog.getExistingDirectory(self, tr("A folder for the dossiers")):
            outputs = {"DOSSIERS": folder, "OUTPUT": QgsProcessing.TEMPORARY_OUTPUT}
            said = tr("The dossiers are in {folder}").format(folder=folder)
            parameters = {"PLAN": plan.layer.id()} | outputs
            self._start(
                reruns.IMPACT, parameters, lambda done: self.notice.say(said, done.warnings)
            )

    def _make_pack(self, plan: Plan) -> None:
        left_out = pack.left_out(plan)

        def show(done: Outcome) -> None:
            lines = [done.summary, *left_out, pack.whereabouts(done.results)]
            self.notice.say("\n".join(lines), done.warnings)
            QDesktopServices.openUrl(QUrl.fromLocalFile(done.results["SLIDES"]))

        self._start(pack.BOARDPACK, pack.pack_run(plan), show)

    def _open_layout(self, plan: Plan) -> None:
        crs = self._iface.mapCanvas().mapSettings().destinationCrs()
        self._iface.openLayoutDesigner(add_layout(plan, crs))

    def _copy_command(self, plan: Plan) -> None:
        outputs = {"OUTPUT": "plan.gpkg", "REPORT": "plan.html", "WORKBOOK": "plan.xlsx"}
        command = command_for(plan.record.algorithm, reruns.as_it_ran(plan) | outputs)
        if not command or "memory://" in command:
            problem = tr(
                "A command needs its inputs in files or a database, and with no selection."
            )
            raise BranchPlanError(problem)
        QApplication.clipboard().setText(command := without_passwords(command))
        self.notice.say(tr("Copied:") + "\n" + command)

    def _open_report(self, plan: Plan) -> None:
        if (report := find_report(plan)) is None:
            raise BranchPlanError(tr("The plan's report is gone. Solve again for a new one."))
        QDesktopServices.openUrl(QUrl.fromLocalFile(str(report)))

    def _open_workbook(self, plan: Plan) -> None:
        if (workbook := find_workbook(plan)) is None:
            raise BranchPlanError(tr("The plan's workbook is gone. Solve again for a new one."))
        QDesktopServices.openUrl(QUrl.fromLocalFile(str(workbook)))

    def _select_on_map(self) -> None:
        layer = self.choice.layer()
        project.show_result(layer)
        self._iface.setActiveLayer(layer)
        self._iface.actionSelect().trigger()

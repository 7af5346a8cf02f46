"""Decide what to keep, close and open, then assess the plan as `impact` would."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial

from ..domain.assessment import Baseline
from ..domain.choice import Choice
from ..domain.closing import Case
from ..domain.plan import Plan
from ..errors import InputError
from ..frames.layer import Layers
from ..parameters.network import NetworkPlan
from ..present import networkplan_tables as shown
from ..present.closing_tables import ties_sentence
from ..present.conflicts import no_plan
from ..present.content import Report
from ..present.facts import NEEDS
from ..progress import Progress
from ..read.baseline import read_baseline
from ..read.closing import read_case, require_some_within_access, served_weight
from ..read.merger import with_merging_offices
from ..read.sites import listed_sites
from ..solvers.closing import spacing
from ..solvers.location import goals, rules
from ..solvers.location.access_rules import ACCESS_RULES
from ..solvers.location.customers import deposits_of
from ..solvers.location.options import Options
from ..solvers.location.planner import Planner, Problem, solve
from ..solvers.location.rules import Rule
from ..solvers.location.young import young_rules
from ..solvers.placement import moved_least, pair_moves
from ..text import counted
from .common.assessing import assess_placed, dossiers
from .request import Request
from .response import Response


def run(request: Request[NetworkPlan], progress: Progress) -> Response:
    progress.phase("Reading the layers", 0.0)
    settings, space = request.settings, request.space(progress)
    layers = with_merging_offices(request.layers, settings, progress)
    case = read_case(layers, settings, space)
    progress.phase("Measuring distances", 0.1)
    places = space, case.sites, case.demand
    baseline = read_baseline(
        layers, settings, *places, [case.access], ACCESS_RULES, hhi_optional=True
    )
    problem = _problem(layers, settings, case, baseline)
    planner = Planner(problem)
    progress.phase("Choosing the sites", 0.3)
    search = request.search(progress)
    solution = solve(
        planner,
        search,
        next_best=settings.next_best,
        difference=settings.min_difference,
        question=[rule for rule in problem.rules if settings.find_binding and rule.optional],
    )
    if solution is None:
        raise no_plan(planner.conflict(search), case.space.terms, case.route_advice)
    best = replace(solution.plans[0], plan=moved_least(solution.plans[0].plan))
    if (count := len(solution.plans) - 1) < settings.next_best:
        sites = counted(settings.min_difference, "site")
        reason = f"no other plan meets the rules and differs from all these in at least {sites}"
        reason = reason if solution.exhausted else "TIME_LIMIT ran out, and more may exist"
        progress.warn(
            f"Only {count} of the {settings.next_best} next-best plans were found: {reason}."
        )
    if best.ties:
        progress.note(ties_sentence(best.ties, case.sites.called))

    def plan_of(choice: Choice) -> Plan:
        return Plan(case.sites, choice.plan.is_open, pair_moves(choice.plan, settings.max_move))

    def report() -> Report:
        from ..present.networkplan import network_report

        return network_report(found, solution)

    plan, market = plan_of(best), baseline.network.market
    if plan.moves and market is not None and (field := settings.attractiveness_field):
        # Without its own figure, `impact` would give a new site that of the branch that moves.
        plan = replace(plan, columns={field: market.attractiveness})
    found = assess_placed(
        baseline, replace(plan, headlines=shown.cost_headlines(best.plan)), best.plan
    )
    tables = shown.tables(found, solution, plan_of)
    text, values = shown.summary(found, solution), shown.figures(found, solution)
    pages, proof = partial(dossiers, request, found), shown.proof_of(found, solution)
    return Response(text, values, tables, report, pages, proof=proof)


def _problem(layers: Layers, settings: NetworkPlan, case: Case, baseline: Baseline) -> Problem:
    """Pose the goal and the rules for the location engine."""
    network, access_rules = baseline.network, baseline.rules
    options = Options(network, settings.count)
    deposits = deposits_of(options)
    more = ", but count in the access rules"
    kinds: dict[str, Callable[[], goals.Goal]] = {
        "distance": lambda: goals.DistanceGoal(served_weight(case, settings, more=more)),
        "coverage": lambda: goals.CoverageGoal(case.access),
        "cost": goals.CostGoal,
        "worst": lambda: goals.WorstGoal(served_weight(case, settings, more=more)),
        "attendance": lambda: goals.AttendanceGoal(case.access),
        "share": lambda: goals.ShareGoal(float(network.weight.sum())),
        "value": lambda: (
            goals.ValueGoal(deposits)
            if settings.caution is None or network.scenarios is None
            else goals.CautiousGoal(deposits, network.scenarios, settings.caution)
        ),
    }
    goal, sizes = kinds[settings.goal](), (settings.count, settings.budget, settings.max_openings)
    if goal.opens_everything and sizes == (None, None, None):
        raise InputError(
            f"GOAL={settings.goal} needs COUNT or BUDGET, or the best plan would simply open every "
            "site. Give one of them, or choose GOAL=cost to find the cheapest plan that meets the "
            "rules."
        )
    forecasts = network.forecast is not None and case.sites.candidates is not None
    if settings.goal == "value" and forecasts and settings.max_openings is None:
        raise InputError(
            "CANDIDATE_DEPOSIT_FIELD needs MAX_OPENINGS. A forecast comes from sites that banks "
            "chose a few at a time, and does not hold for any number of them. Give the most that "
            "the bank would open, such as MAX_OPENINGS=5."
        )
    if settings.budget is not None and network.costs is None:
        raise InputError(f"BUDGET needs {NEEDS['costs']}.")
    if lacking := goal.lacks(network):
        raise InputError(f"GOAL={settings.goal} needs {NEEDS[lacking]}.")
    if isinstance(goal, goals.CoverageGoal | goals.AttendanceGoal):
        require_some_within_access(case)
    if settings.goal == "cost" and not access_rules and settings.count is None:
        case.space.progress.warn(
            "GOAL=cost with neither COUNT nor ACCESS_RULES closes every branch that costs more to "
            "run than to close, however far people must then go. Add a rule."
        )
    limits: dict[Callable[[float], Rule], float | None] = {
        rules.CountRule: settings.count,
        rules.Budget: settings.budget,
        rules.MaxClosures: settings.max_closures,
        rules.MaxOpenings: settings.max_openings,
    }
    held: list[Rule] = [kind(value) for kind, value in limits.items() if value is not None]
    held += [*_near_plan(layers, case, settings, options), *spacing(case), *access_rules]
    held += young_rules(network, case.sites.locked_closed)
    if network.receiving is not None:
        held.append(rules.ReceiversRule(deposits, network.receiving))
    return Problem(options, goal, held, deposits)


def _near_plan(layers: Layers, case: Case, settings: NetworkPlan, options: Options) -> list[Rule]:
    if settings.max_difference is None:
        if settings.earlier_ids:
            raise InputError("EARLIER_IDS needs MAX_DIFFERENCE. Give both, or neither.")
        return []
    sites = case.sites
    listed = listed_sites(layers, settings, NetworkPlan.earlier_ids, sites.ids)
    earlier = listed if listed.any() else options.was_open
    return [
        rules.NearPlan(settings.max_difference, earlier, ~(sites.locked_open | sites.locked_closed))
    ]

"""The `sampledata` job: a generated district."""

from ..data.request import Request
from ..data.response import Response
from ..errors import InputError
from ..progress import Progress
from ..sample import generate
from ..sample.district import PAPER_SIZE

COUNTS = {
    "branches": "BRANCH_COUNT",
    "competitors": "COMPETITOR_COUNT",
    "demand": "DEMAND_COUNT",
    "candidates": "CANDIDATE_COUNT",
}


def run(request: Request, progress: Progress) -> Response:
    size = _given(request, "SIZE", 1.0)
    if size <= 0:
        raise InputError(f"SIZE is {size:g}. Use a number above 0; 1 is the paper's district.")
    counts = {
        name: int(_given(request, parameter, max(1, round(size * PAPER_SIZE[name]))))
        for name, parameter in COUNTS.items()
    }
    progress.phase("Generating the district")
    district = generate(
        int(_given(request, "SEED", 1)),
        **counts,
        stable=request.get("STABLE_COUNT"),
        merge=request.get("MERGE_COUNT"),
    )
    status = list(district.branches["status"])
    summary = (
        f"Generated {len(status):,} branches ({status.count('stable')} stable, "
        f"{status.count('move')} move, {status.count('merge')} merge), "
        f"{len(district.candidates):,} candidates, {len(district.demand):,} demand points and "
        f"{len(district.competitors):,} competitors in {len(district.areas)} areas. "
        "None of it is real."
    )
    tables = {name.upper(): features.table for name, features in vars(district).items()}
    return Response(summary, {"CAPACITY": len(status) - status.count("merge")}, tables)


def _given(request: Request, name: str, otherwise: float) -> float:
    value = request.get(name)
    return otherwise if value is None else value

"""One job per algorithm, named after its id: `run(request, progress) -> Response`."""

import importlib
from collections.abc import Callable
from dataclasses import replace
from functools import cache, partial

from ..frames.order import as_given
from ..frames.stamps import named_in, warn_of_change
from ..frames.table import Table
from ..parameters.shared import Titled
from ..present.content import Report
from ..progress import Progress
from .common.preparing import prepare
from .request import Request
from .response import Response


def respond(request: Request, progress: Progress) -> Response:
    """Run the request's job, with the same result for any order of the rows.

    This is the one way in, for the worker and for the Python library. A job may bring a `prepare`
    of its own. Each table and the report are made once, when they are first asked for.
    """
    job = importlib.import_module(f".{request.algorithm}", __package__)
    for name, stamps in request.stamps.items():
        warn_of_change(request.layers[name], stamps, named_in(request.settings.values), progress)
    layers, agreeing = getattr(job, "prepare", prepare)(request, progress)
    response: Response = job.run(replace(request, layers=agreeing), progress)

    def table(name: str) -> Table:
        return as_given(response.table(name), layers)

    def titled(report: Callable[[], Report]) -> Report:
        made, title = report(), request.settings[Titled.title]
        return replace(made, title=f"{title}: {made.title}") if title else made

    dossiers = response.dossiers
    return replace(
        response,
        tables={name: cache(partial(table, name)) for name in response.tables},
        report=None if response.report is None else cache(partial(titled, response.report)),
        dossiers=None if dossiers is None else cache(lambda: list(dossiers())),
        record=partial(request.record, progress),
    )

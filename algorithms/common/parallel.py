"""The parameters of algorithms that run many searches side by side."""

from ...i18n import tr
from . import parameters as p
from .parameters import Parameter


def where() -> list[Parameter]:
    """PROCESSES and SCHEDULER, which `open_pool` reads."""
    processes = tr(
        "How many searches run at once on this machine. Each needs memory of its own. Default: the "
        "number of threads in BranchPlan's settings."
    )
    scheduler = tr(
        "The address of a running Dask scheduler, as tcp://HOST:PORT, to search on its workers "
        "instead. Your data is sent to them, so use it only on a network that you trust."
    )
    return p.advanced(
        p.integer(
            "PROCESSES", tr("Local processes"), processes, minimum=1, maximum=256, optional=True
        ),
        p.text("SCHEDULER", tr("Dask scheduler"), scheduler, optional=True),
    )

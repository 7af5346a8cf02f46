"""Make the location engine take, on a small case, the path of a large one."""

from contextlib import contextmanager

import pytest

from branchplan.engine.location import optimise, options
from branchplan.engine.location.terms import quotas


@contextmanager
def programs_alone(seed):
    """With no local search, and rows and lists that start empty as in a large case."""
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(optimise, "local_search", lambda *_, **__: None)
        patch.setattr(options.Options, "list_length", lambda *_: 1)
        patch.setattr(options, "MOST_PAIRS", 60 * (seed % 2))
        patch.setattr(quotas, "FEW_ROWS", 0)
        patch.setattr(quotas, "MIP_ROWS", 0)
        yield

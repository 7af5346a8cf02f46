"""A task for the pool's tests, in a module that its processes can import."""

import os
import time

from branchplan.engine.errors import NoPlanError

SLEEP = 300


def obey(shared, order, progress):
    errors = {"refuse": NoPlanError, "starve": MemoryError, "crash": ZeroDivisionError}
    if order in errors:
        raise errors[order]("too few sites")
    if order == "die":
        os._exit(9)
    if order == "sleep":
        time.sleep(SLEEP)
    progress.warn("heard")
    return shared, os.getpid()

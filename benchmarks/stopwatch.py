"""When a search found its plans and its bounds."""

import math
import time
from collections.abc import Callable

from ..engine.progress import Progress
from ..engine.proof import relative_gap


class Stopwatch(Progress):
    """Its clock starts when it is made. What never came to pass took for ever."""

    def __init__(self) -> None:
        super().__init__()
        self.started, self.trail = time.perf_counter(), list[tuple[float, float, float]]()

    def best(self, objective: float | None, bound: float | None = None) -> None:
        if objective is not None:
            gap = math.inf if bound is None else relative_gap(objective, bound)
            self.trail.append((time.perf_counter() - self.started, objective, gap))

    def until(self, reached: Callable[[float, float], bool]) -> float:
        """The seconds to the first objective and gap that will do."""
        return next((at for at, *state in self.trail if reached(*state)), math.inf)

    def until_gap(self, target: float) -> float:
        return self.until(lambda _, gap: gap < target)

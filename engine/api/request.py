"""What a job is given: an algorithm's layers and settings."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import TYPE_CHECKING, Any, Generic, TypeVar, cast

from ..frames.layer import Layer, Layers
from ..memo import Memo
from ..optim.search import Search
from ..parameters import ALGORITHMS
from ..parameters.settings import Settings
from ..parameters.shared import Solving
from ..progress import Progress

if TYPE_CHECKING:
    import typing_extensions

    from ..domain.plan import Backdrop
    from ..geo.space import Space
    from ..present.record import RunRecord

    S = typing_extensions.TypeVar("S", bound=Settings, covariant=True, default=Settings)
else:  # a default needs Python 3.13
    S = TypeVar("S")


@dataclass(frozen=True, eq=False)
class Request(Generic[S]):
    """A job names its class of settings, as in `Request[PMedian]`; shared code takes any."""

    algorithm: str
    layers: Layers
    given: Mapping[str, Any]  # JSON values by parameter name; the others take their defaults
    threads: int = 1
    cache_folder: str = ""  # for downloads
    versions: Mapping[str, str] = field(default_factory=dict)  # of QGIS and BranchPlan
    memo: Memo = field(default_factory=Memo)
    """Costly work, such as distances, that `changed` requests share."""
    stamps: Mapping[str, Mapping[str, int]] = field(default_factory=dict)
    """By parameter, what the layers that PLAN was made from were like then."""
    records: Mapping[str, str] = field(default_factory=dict)
    """The JSON record of each of PLANS, in order, by its key among the layers: "PLANS 1"."""

    def __post_init__(self) -> None:
        names = ("name_field", "address_field", "as_given")
        told: dict[str, Any] = {name: self.given.get(name.upper()) for name in names}

        def with_names(layer: Layer) -> Layer:
            if all(getattr(layer, name) == value for name, value in told.items()):
                return layer
            topic, key = ("told", layer.parameter), (layer, *told.values())
            return self.memo.once(topic, key, Progress(), lambda _: replace(layer, **told))

        layers = {parameter: with_names(layer) for parameter, layer in self.layers.items()}
        object.__setattr__(self, "layers", Layers(layers))

    @cached_property
    def settings(self) -> S:
        return cast(S, ALGORITHMS[self.algorithm](self.given))

    def changed(self, **values: Any) -> "Request[S]":
        """The same layers with some settings replaced, by parameter name."""
        return replace(self, given={**self.given, **values})

    def space(self, progress: Progress) -> "Space":
        """How this run measures distance. The runs of a sweep share the work."""

        from ..read.space import read_space

        return read_space(self.layers, self.settings, progress, self.threads, self.memo)

    def search(self, progress: Progress) -> Search:
        """Start the TIME_LIMIT clock. Call it once the distances are known."""
        settings = self.settings
        return Search(
            settings[Solving.time_limit], self.threads, progress, settings[Solving.solver]
        )

    def record(self, progress: Progress) -> "RunRecord":
        """What a report says of this run."""
        from ..present.record import RunRecord

        settings = self.settings
        return RunRecord(
            self.algorithm,
            self.layers,
            settings.values,
            settings.defaults,
            self.versions,
            settings.terms,
            progress.warnings,
            progress.notes,
        )

    def backdrop(self, space: "Space") -> "Backdrop":
        from ..read.zones import read_backdrop

        return read_backdrop(self.layers, self.settings, space)

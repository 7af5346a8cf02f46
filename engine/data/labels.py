"""What people call a place: NAME_FIELD, ADDRESS_FIELD and, for a new site, its street."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ..arrays import Objects, objects


@dataclass(frozen=True, eq=False)
class Labels:
    """Per place. A name or an address is None where there is none."""

    ids: Objects
    names: Objects
    addresses: Objects

    @cached_property
    def places(self) -> Objects:
        """Name and address, without the id."""
        return objects(
            ", ".join(dict.fromkeys(x for x in said if x and x != site)) or None
            for site, *said in zip(self.ids, self.names, self.addresses)
        )

    @cached_property
    def full(self) -> Objects:
        """For tables and sentences: "Centro, 12 Main Street (B7)"."""
        return objects(f"{x} ({site})" if x else site for x, site in zip(self.places, self.ids))

    @cached_property
    def short(self) -> Objects:
        """For maps: the name, or else the address, or else the id."""
        return objects(a or b or c for a, b, c in zip(self.names, self.addresses, self.ids))

    @staticmethod
    def join(*parts: "Labels") -> "Labels":
        """Several sets of places, one after the other."""
        columns = zip(*((part.ids, part.names, part.addresses) for part in parts))
        return Labels(*map(np.concatenate, columns))

    @staticmethod
    def none(ids: Objects) -> "Labels":
        return Labels(ids, np.full(len(ids), None), np.full(len(ids), None))

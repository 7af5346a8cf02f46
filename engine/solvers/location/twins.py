"""Formats that a search can leave out, where the goal asks only which sites are staffed."""

from dataclasses import dataclass
from itertools import permutations

import numpy as np
from scipy import sparse

from ...arrays import Bools, Ints
from .model import Constraint, Model
from .options import Options
from .terms.linear import Linear, Total
from .terms.quotas import Quotas
from .terms.term import Term

NOTHING = -1


@dataclass(frozen=True, eq=False)
class Twins:
    """Each option's `stand_in`: itself, or another at its site or NOTHING that no rule minds."""

    stand_in: Ints

    @classmethod
    def of(cls, options: Options, model: Model) -> "Twins":
        """Today's format gives way only to one that some rule prefers."""
        stand_in = np.arange(options.size)
        by_format = [*stand_in.reshape(len(options.network.formats), -1).copy()]
        none = np.full(len(by_format[0]), NOTHING)
        staffed, free = np.append(options.staffed, False), np.append(model.free, True)

        def may_replace(new: Ints, old: Ints) -> Bools:
            fits = (staffed[new] == staffed[old]) & free[new] & free[old]
            for constraint in model.constraints if fits.any() else ():
                fits &= _no_higher(constraint.term, new, old)
                if np.isfinite(constraint.low):
                    fits &= _no_higher(constraint.term, old, new)
            return fits

        for new, old in [*((none, each) for each in by_format), *permutations(by_format, 2)]:
            goes = may_replace(new, old) & ~(options.today[old] & may_replace(old, new))
            goes &= (stand_in[old] == old) & (np.append(stand_in, NOTHING)[new] == new)
            stand_in[old[goes]] = new[goes]
            stand_in = np.append(stand_in, NOTHING)[stand_in]
        return cls(stand_in)

    @property
    def left_out(self) -> Bools:
        return self.stand_in != np.arange(len(self.stand_in))

    def narrow(self, model: Model) -> Model:
        return model.restricted(model.opened, self.left_out) or model

    def plan(self, plan: Bools) -> Bools:
        """The plan with its stand-ins."""
        return np.isin(np.arange(len(plan)), self.stand_in[plan])

    def widen(self, model: Model, opened: Bools, closed: Bools) -> Model | None:
        """The model's plans whose stand-ins have these options open, and these closed."""
        size, option = len(opened), np.flatnonzero(self.stand_in != NOTHING)
        groups = sparse.csr_array(
            (np.ones(len(option)), (self.stand_in[option], option)), (size, size)
        )
        one_of = Constraint(Quotas.at_least(groups[opened]))
        smaller = model.restricted(model.opened, np.append(closed, False)[self.stand_in])
        return smaller and smaller.constrained([one_of])


def _no_higher(term: Term, new: Ints, old: Ints) -> Bools:
    """Whether putting each new option in the place of the old one is known never to raise it."""
    if isinstance(term, Total):
        return np.all([_no_higher(part, new, old) for part in term.parts], axis=0)
    if isinstance(term, Linear):
        slope = np.append(term.slope, 0.0)
        return slope[new] <= slope[old]
    if isinstance(term, Quotas):
        columns = sparse.csr_array(term.members.T)
        columns.resize((columns.shape[0] + 1, columns.shape[1]))
        return (term.sign * (columns[new] - columns[old]) > 0).sum(axis=1) == 0
    return np.zeros(len(new), dtype=bool)

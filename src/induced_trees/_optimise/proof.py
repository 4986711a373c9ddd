"""The one place where a set is called optimal."""

import math
from typing import NamedTuple

from induced_trees._arrays import Array
from induced_trees._errors import FaultError
from induced_trees._optimise.instance import Instance


class Bound(NamedTuple):
    """A value that no set beats, and the method that showed it."""

    value: float
    method: str
    is_attained: bool
    """Whether the method holds that its best set has this value."""


def proof_of(instance: Instance, vertices: Array, bound: Bound) -> str | None:
    """Return the bound's method if it proves this set optimal, or with no vertices that there is no set. Else None.

    The set and the bound come back through the reductions apart, so they only meet if each reduction was right.
    """
    if not len(vertices):
        return bound.method if bound.value == -math.inf else None
    if not instance.accepts(vertices):
        raise FaultError("the set found does not satisfy the query")
    value = instance.value(vertices)
    is_met = bound.value < instance.cutoff(vertices)
    if value > bound.value + 2 * instance.tolerance(vertices) or (bound.is_attained and not is_met):
        raise FaultError(f"the set found has the value {value!r}, but {bound.method} gave the bound {bound.value!r}")
    return bound.method if is_met else None

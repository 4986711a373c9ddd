"""Families of vertex sets: which induced subgraphs a question is about.

Rules read a family's properties. A package that needs code of its own for each family has one table by family, with no
default, and supports just the families in it. `docs/internals/architecture.md` shows how to add one.
"""

from typing import Literal, NamedTuple, TypeAlias


class Family(NamedTuple):
    """What the subgraph that a set induces must be like."""

    name: str
    connected: bool
    """Only the sets of a family that is not connected may be empty."""
    acyclic: bool
    fixed_degrees: bool
    """Whether every vertex has degree 2, but for given ends, which have 1. Such a set is called a *route*."""
    has_shapes: bool
    """Whether the sets can be counted by shape and orbit."""

    @property
    def grows_by_leaves(self) -> bool:
        """Tell whether every set is a single vertex, or a smaller set of the family with one more leaf."""
        return self.connected and self.acyclic and not self.fixed_degrees


TREE = Family("tree", connected=True, acyclic=True, fixed_degrees=False, has_shapes=True)
FOREST = Family("forest", connected=False, acyclic=True, fixed_degrees=False, has_shapes=False)
"""Their complements are the feedback vertex sets."""
CYCLE = Family("cycle", connected=True, acyclic=False, fixed_degrees=True, has_shapes=False)
PATH_BETWEEN_ENDS = Family("path", connected=True, acyclic=True, fixed_degrees=True, has_shapes=False)
"""The keyword `ends` asks for these."""

FamilyName: TypeAlias = Literal["tree", "path", "forest", "cycle"]
FAMILIES = {"tree": TREE, "path": TREE, "forest": FOREST, "cycle": CYCLE}
"""By the caller's word. Paths with any ends are the trees of degree at most 2."""

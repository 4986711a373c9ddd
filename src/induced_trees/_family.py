"""Families of vertex sets: which induced subgraphs a question is about.

To add one, define it here, and admit it in the `supports` function of each engine that handles it. The planner skips
every other engine.
"""

from typing import Literal, TypeAlias

FamilyName: TypeAlias = Literal["tree", "path", "forest", "cycle"]
"""What a caller can ask for. Paths reach the engines as trees of degree at most 2."""
FAMILY_NAMES: tuple[FamilyName, ...] = ("tree", "path", "forest", "cycle")

Family: TypeAlias = Literal["tree", "forest", "cycle"]
"""What the engines tell apart."""
TREE: Family = "tree"
"""The non-empty sets that induce a connected, acyclic subgraph."""
FOREST: Family = "forest"
"""The sets that induce an acyclic subgraph. Their complements are the feedback vertex sets."""
CYCLE: Family = "cycle"
"""The sets that induce a connected subgraph with every degree 2: the chordless cycles."""

"""Families of vertex sets: which induced subgraphs a question is about.

To add one, define it here, and admit it in the `supports` function of each engine that handles it. The planner skips
every other engine.
"""

from typing import Literal, TypeAlias

Family: TypeAlias = Literal["tree"]

TREE: Family = "tree"
"""The non-empty sets that induce a connected, acyclic subgraph."""

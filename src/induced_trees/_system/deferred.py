"""Functions and classes that are imported only when they are called, so that a table of them costs nothing."""

import pkgutil
from typing import Any, NamedTuple


class Deferred(NamedTuple):
    """Stands for the function or class `name` of a `module` of this package."""

    module: str
    name: str

    def resolve(self) -> Any:
        """Import and return it."""
        return pkgutil.resolve_name(f"induced_trees.{self.module}:{self.name}")

    def __call__(self, *arguments: Any, **keywords: Any) -> Any:
        return self.resolve()(*arguments, **keywords)

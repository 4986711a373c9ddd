"""The join for keys of one word. It stands apart so that a first run on a small graph does not compile it."""

from induced_trees._decompose.join import Work, join_links
from induced_trees._decompose.links import Groups, Links
from induced_trees._decompose.rules import Keys, Step
from induced_trees._decompose.states import Layout
from induced_trees._jit import kernel
from induced_trees._jit.machine import raw


@kernel
def join_plain(f: Layout, s: Step, t: Keys, a: Groups, b: Groups, links: Links, w: Work) -> None:
    join_links(raw(f), raw(s), raw(t), raw(a), raw(b), raw(links), raw(w), True)

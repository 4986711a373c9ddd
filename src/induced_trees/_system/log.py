"""The package's logger. At level INFO it reports the choice of engine and each long phase of the work."""

import logging

log = logging.getLogger("induced_trees")

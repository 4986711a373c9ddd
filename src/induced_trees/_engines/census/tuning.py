"""The tuning constants of the census. None changes a count.

Origin: `benchmarks/calibrate.py` measures the seconds again. The rest were set by hand from timings on x86-64, and
`make bench ARGS=census` times the work that they affect.
"""

CENSUS_STEP_SECONDS = 0.6e-9
"""The seconds of one step, as `CensusGraph.steps_before` counts them."""

MOST_KEPT_TRIANGLES = 1 << 24
"""The triangles that a thread keeps, besides those of one vertex: 128 MiB."""

LEAST_PIECE_STEPS = 2_000_000
"""The steps of a piece, at least. Each share of a hub walks its upper levels again, which then adds a few per cent."""

STEPS_PER_CELL = 100
"""What each cell of a piece's result adds to those."""

# Each target sets up a virtual environment of its own under .venvs/.
PYTHON ?= python3
PYTEST = -m pytest -q -n auto --maxprocesses 8 --dist worksteal
COMMIT ?= HEAD

# The tests in which kernels do the work.
KERNEL_TESTS = bit_sets census commands counting detection diagram differential estimates feedback forests \
	kernels largest listing lists methods motifs optimiser output parts paths round_trips routes sampling splitting steering tables
# Those of them that only take the same kernels further, or to other processes.
REPEATING = centre or memory_limit or dask or scheduler or worker or every_size or honest or no_plain or region \
	or executors or networkx or every_family or killed

.PHONY: environments demo test lint test-bounds test-oldest test-public-backend coverage docs dist calibrate bench compare clean

# The tests start many processes, which would else each compile the package's source anew.
unexport PYTHONDONTWRITEBYTECODE

environments: .venvs/test/ready .venvs/oldest/ready

demo: .venvs/demo/ready
	.venvs/demo/bin/induced-trees list karate --size 4 --limit 5
	.venvs/demo/bin/induced-trees count karate
	.venvs/demo/bin/induced-trees count karate --by shape --max-size 5
	.venvs/demo/bin/induced-trees largest karate

test: .venvs/test/ready
	.venvs/test/bin/induced-trees compile
	.venvs/test/bin/python $(PYTEST)

# Kernels check no bounds, so here they are compiled apart with every access checked.
test-bounds: export NUMBA_BOUNDSCHECK = 1
test-bounds: export NUMBA_CACHE_DIR = $(CURDIR)/.venvs/bounds-cache
test-bounds: .venvs/test/ready
	.venvs/test/bin/induced-trees compile
	.venvs/test/bin/python $(PYTEST) -m "not compiles" -k "not ($(REPEATING))" $(KERNEL_TESTS:%=tests/test_%.py)

# Every engine, with the oldest version of each dependency that pyproject.toml allows.
test-oldest: .venvs/oldest/ready
	.venvs/oldest/bin/induced-trees compile
	.venvs/oldest/bin/python $(PYTEST) tests/test_differential.py tests/test_largest.py tests/test_released.py \
		tests/test_estimates.py -k "not centre"

# The backend that every user gets with a release of Numba that is newer than ours.
test-public-backend: export INDUCED_TREES_NUMBA_BACKEND = public
test-public-backend: .venvs/test/ready
	.venvs/test/bin/python $(PYTEST) tests/test_differential.py

# The Python around the kernels. Compiled code leaves no trace, so pyproject.toml leaves it out.
coverage: .venvs/test/ready
	.venvs/test/bin/induced-trees compile
	.venvs/test/bin/python $(PYTEST) --cov --cov-report term-missing:skip-covered

calibrate: .venvs/bench/ready
	.venvs/bench/bin/python benchmarks/calibrate.py

lint: .venvs/lint/ready
	.venvs/lint/bin/ruff check .
	.venvs/lint/bin/ruff format --check .
	.venvs/lint/bin/mypy src

bench: .venvs/bench/ready
	.venvs/bench/bin/python benchmarks/run.py $(ARGS)

compare: .venvs/bench/ready
	.venvs/bench/bin/python benchmarks/compare.py '$(COMMIT)'

# A warning, such as for a broken link, is an error.
docs: .venvs/docs/ready
	rm -rf site
	.venvs/docs/bin/sphinx-build --quiet --fail-on-warning --fresh-env --doctree-dir .venvs/doctrees docs site

# The wheel is built from the source archive. It is then installed alone, and run outside the checkout.
dist: .venvs/dist/ready
	rm -rf dist .venvs/wheel
	.venvs/dist/bin/python -m build --quiet
	.venvs/dist/bin/twine check --strict dist/*
	$(PYTHON) -m venv .venvs/wheel
	.venvs/wheel/bin/python -m pip install --quiet --no-compile dist/*.whl
	cd / && test "$$('$(CURDIR)/.venvs/wheel/bin/induced-trees' count petersen)" = 340

.venvs/oldest/ready: pyproject.toml
	$(PYTHON) -m venv $(@D)
	sed -n '/^dependencies/,/^]/s/^ *"\([a-z]*\)>=\([0-9.]*\)",.*/\1==\2/p' pyproject.toml > $(@D)/oldest.txt
	$(@D)/bin/python -m pip install --quiet --no-compile --constraint $(@D)/oldest.txt --editable . hypothesis networkx pytest pytest-xdist
	touch $@

.venvs/%/ready: pyproject.toml
	$(PYTHON) -m venv $(@D)
	$(@D)/bin/python -m pip install --quiet --no-compile --editable '.$(if $(filter demo,$*),,[$*])'
	touch $@

clean:
	rm -rf .venvs dist site

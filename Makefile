PYTHON ?= python3
BIN := .venv/bin

.PHONY: lab test seeds lint lint-scripts figures notebooks animation book bench battery

lab: .venv/.ready
	$(BIN)/aaviz lab $(ARGS)

test: .venv/.ready
	$(BIN)/python -m pytest -n 2 --dist worksteal $(ARGS)

# The numerical tests under five other seeds, and then without this processor's own instructions.
NUMERICAL := tests/basics tests/lattices tests/partitions tests/cubature tests/fitting tests/paper
GENERIC := NUMBA_CPU_NAME=generic NPY_DISABLE_CPU_FEATURES="X86_V4 AVX512_ICL AVX512_SPR"
seeds: .venv/.ready
	@status=0; \
	for setting in AAVIZ_SEED=1 AAVIZ_SEED=2 AAVIZ_SEED=3 AAVIZ_SEED=4 AAVIZ_SEED=5 '$(GENERIC)'; do \
	    echo "$$setting"; \
	    eval "$$setting $(BIN)/python -m pytest -q -n 2 --dist worksteal $(NUMERICAL) $(ARGS)" || status=1; \
	done; \
	exit $$status

lint: .venv/.ready
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports --no-cache

lint-scripts: book/node_modules/.ready
	cd book && npm run --silent lint

figures: .venv/.ready
	$(BIN)/aaviz reproduce --out figures

notebooks: .venv/.ready
	$(BIN)/python -m book.outputs $(ARGS)

animation: .venv/.ready
	$(BIN)/python -m book.animation

book: .venv/.ready book/node_modules/.ready
	$(BIN)/python -m pip install --quiet --editable '.[book]'
	rm -rf build/site
	$(BIN)/python -m sphinx --quiet --fresh-env --fail-on-warning --conf-dir book \
	    --doctree-dir build/doctrees . build/site

bench: .venv/.ready
	$(BIN)/python -m pip install --quiet --editable '.[bench]'
	$(BIN)/python -m benchmarks $(ARGS)

battery: .venv/.ready
	$(BIN)/python -m benchmarks.battery $(ARGS)

.venv/.ready: pyproject.toml
	@$(PYTHON) -c 'import sys; sys.version_info >= (3, 11) or sys.exit("aaviz needs Python 3.11 or later; try make PYTHON=python3.12")'
	$(PYTHON) -m venv .venv
	$(BIN)/python -m pip install --editable '.[test,lint]'
	touch $@

book/node_modules/.ready: book/package.json
	@command -v npm >/dev/null || { echo "the site's scripts need Node.js 20 or later, with npm"; exit 1; }
	cd book && npm install --loglevel error
	touch $@

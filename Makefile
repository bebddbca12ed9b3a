PYTHON ?= python3
# More than the cores of a small machine, since the Kafka tests mostly wait.
JOBS ?= 3
BIN := .venv/bin
INSTALLED := .venv/installed
READY := .venv/installed-dev
OXLINT := node_modules/.bin/oxlint

.PHONY: demo test quick lint

$(INSTALLED): pyproject.toml
	$(PYTHON) -m venv .venv
	$(BIN)/pip install --quiet --editable .
	touch $@

$(READY): $(INSTALLED)
	$(BIN)/pip install --quiet --editable '.[dev]'
	touch $@

$(OXLINT): package-lock.json
	command -v npm >/dev/null || scripts/install-tools
	npm ci --ignore-scripts --no-audit --no-fund
	touch $@

demo: $(INSTALLED)
	$(BIN)/roundpack demo

test: $(READY)
	scripts/install-tools
	if command -v java && command -v mvn; then scripts/kafka --fetch; fi >/dev/null
	$(BIN)/pytest --numprocesses $(JOBS) --dist loadfile

quick: $(READY)
	$(BIN)/pytest --quiet --numprocesses auto --dist worksteal -m "not slow"

lint: $(READY) $(OXLINT)
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports
	$(OXLINT) --deny-warnings stream
	$(BIN)/shellcheck .ci/run $$(grep -lE '^#!.*\b(ba)?sh$$' -d skip scripts/*)

# The tests of `make quick`, or those that TESTS names, on the lowest version of each dependency.
TESTS ?= -m "not slow"
LOWEST := .venv/lowest

.PHONY: lowest
lowest:
	$(PYTHON) -m venv --clear $(LOWEST)
	sed -n '/^dependencies/,/^]/s/^ *"\(.*\)>=\(.*\)",$$/\1==\2/p' pyproject.toml >$(LOWEST)/pins.txt
	$(LOWEST)/bin/pip install --quiet --requirement $(LOWEST)/pins.txt --editable '.[dev]'
	NUMBA_CACHE_DIR=$(abspath $(LOWEST))/cache $(LOWEST)/bin/pytest --quiet $(TESTS)

.PHONY: guarantees check-guarantees
guarantees: $(READY)
	$(BIN)/python scripts/store_guarantees.py

check-guarantees: $(READY)
	$(BIN)/python scripts/store_guarantees.py --check

# Searches for denser layouts of equal items and rewrites that table: see docs/layouts.md.
TABLE ?= square
COUNTS ?= 2 100
SEED ?= 1
GENERATOR := OMP_NUM_THREADS=1 PYTHONPATH=scripts $(BIN)/python -m layout_generator

.PHONY: layouts
layouts: $(READY)
	$(GENERATOR) search $(TABLE) $(COUNTS) --seed $(SEED)
	$(GENERATOR) ship $(TABLE)

# The long fault suite, on a broker of its own: see docs/kafka-operations.md.
.PHONY: faults
faults: $(READY)
	$(BIN)/python tests/kafka/fault_suite.py $(FAULTS)

# Kills two instances of the example Faust app 50 times: see docs/faust.md.
.PHONY: agent-faults
agent-faults: $(READY)
	$(BIN)/python tests/kafka/agent_suite.py $(FAULTS)

PYTHON ?= python3
VENV ?= .venv
BIN = $(VENV)/bin

.PHONY: demo test lint vm-test bench scorecard docs pictures

demo: $(VENV)/.base
	$(BIN)/pyrastation demo

# The tests start many processes, and none should have to compile the package first.
test: $(VENV)/.dev
	$(BIN)/python -m compileall -q pyrastation
	OPENBLAS_NUM_THREADS=1 $(BIN)/pytest -n 4 --dist worksteal $(ARGS)

lint: $(VENV)/.dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy --strict
	$(BIN)/lint-imports

vm-test: $(VENV)/.dev
	$(BIN)/pytest vm --exitfirst --capture=no --timeout=0 $(ARGS)

bench: $(VENV)/.bench
	$(BIN)/python -m benchmarks.performance

scorecard: $(VENV)/.dev
	$(BIN)/python -m benchmarks.scorecard

docs: $(VENV)/.dev
	$(BIN)/python -m tests.docs.reference > docs/commands.md
	$(BIN)/python -m tests.docs.api > docs/api.md

pictures: $(VENV)/.dev
	$(BIN)/python -m tests.docs.pictures
	$(BIN)/python -m tests.docs.dashboard_pictures

$(BIN)/pip:
	$(PYTHON) -m venv $(VENV) || { echo "On Debian: sudo apt install python3-venv" >&2; exit 1; }

$(VENV)/.base: pyproject.toml | $(BIN)/pip
	$(BIN)/pip install --quiet --editable .
	touch $@

$(VENV)/.dev $(VENV)/.bench: $(VENV)/.%: pyproject.toml | $(BIN)/pip
	$(BIN)/pip install --quiet --editable '.[$*]'
	touch $@

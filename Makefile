PYTHON ?= python3
BIN := .venv/bin
PIP := $(BIN)/pip install --disable-pip-version-check --quiet -c constraints.txt
WANTED = --quiet -c constraints.txt -e '.[$(EXTRAS)]'

.PHONY: demo test lint bench chaos constraints

demo: .venv/.run
	@$(BIN)/meetpoint demo

test: .venv/.dev
	$(BIN)/pytest -n 3 --dist worksteal

lint: .venv/.dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy --strict meetpoint
	$(BIN)/lint-imports --no-cache

bench: .venv/.dev
	$(BIN)/python -m benchmarks

chaos: .venv/.dev
	$(BIN)/python -m tests.chaos

# Pins what is installed now.
constraints: .venv/.dev
	$(BIN)/pip freeze --exclude-editable > constraints.txt

$(BIN)/python:
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and "Meetpoint needs Python 3.11 or later: make PYTHON=python3.11")'
	$(PYTHON) -m venv .venv

.venv/.run: EXTRAS = embedded
.venv/.dev: EXTRAS = embedded,dev
.venv/.run .venv/.dev: pyproject.toml constraints.txt | $(BIN)/python
	@echo "Installing into .venv"
	@# uv is several times faster, but knows nothing of an index that pip is set up to use.
	@{ ! $(BIN)/pip config list | grep -q index && $(PIP) uv && $(BIN)/uv pip install $(WANTED) --python $(BIN)/python; } \
		|| $(PIP) --no-compile $(WANTED)
	@# Compiles only what is used, which takes a fraction of the time; and the Avro loops, once for every process.
	@PYTHONDONTWRITEBYTECODE= $(BIN)/python -c 'import meetpoint.cli, meetpoint.render.pdf, meetpoint.streams.worker; \
		from meetpoint.schemas.datums import load_loops; load_loops()'
	@touch $@

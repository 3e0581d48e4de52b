# Every target first creates the environment it needs. Pass options as ARGS, e.g. make run ARGS="--seeds 3".
PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin

.PHONY: run compare results best test lint bench wheel clean
.NOTPARALLEL:

run: $(VENV)/.run
	$(BIN)/petripso run configs/fms_c2.yaml $(ARGS)

compare: $(VENV)/.run
	$(BIN)/petripso compare $(ARGS)

# The stored runs are dropped first, so that the figures are those of today's code.
results: $(VENV)/.run
	rm -rf results/runs
	$(BIN)/petripso compare --seeds 10 --out results

best: $(VENV)/.dev
	$(BIN)/python -m tests.benchmarks.best $(ARGS)

test: $(VENV)/.dev
	$(BIN)/pytest -n auto --maxprocesses 4 $(ARGS)

lint: $(VENV)/.dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy

bench: $(VENV)/.dev
	$(BIN)/python -m tests.benchmarks $(ARGS)

wheel: $(VENV)/.dev
	rm -rf dist
	$(BIN)/python -m build --wheel

clean:
	rm -rf $(VENV) dist

$(BIN)/python:
	$(PYTHON) -m venv $(VENV)

$(VENV)/.run: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet --disable-pip-version-check -e .
	touch $@

$(VENV)/.dev: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet --disable-pip-version-check -e '.[dev]'
	touch $@ $(VENV)/.run

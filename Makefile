# Every target first creates the environment it needs. Pass options as ARGS, e.g. make run ARGS="--seeds 3".
# PYTHON=python3.12 chooses the interpreter.
ifeq ($(OS),Windows_NT)
PYTHON ?= python
SCRIPTS := Scripts
else
PYTHON ?= python3
SCRIPTS := bin
endif
VENV ?= .venv
BIN := $(VENV)/$(SCRIPTS)

# An interpreter's version; nothing if it is missing or too old.
version_of = $(shell $(1) -c "import sys; sys.version_info >= (3, 10) and print(sys.version.split()[0])" 2>/dev/null)
PRESENT := $(call version_of,$(BIN)/python)
# An environment stays unless it is of no use, or another Python is asked for.
WANTED := $(if $(filter file,$(origin PYTHON)),$(PRESENT),$(call version_of,$(PYTHON)))
IS_KEPT := $(filter $(PRESENT),$(WANTED))

.PHONY: run compare check results best test long sweep lint bench wheel clean afresh
.DELETE_ON_ERROR:
.NOTPARALLEL:

run: $(VENV)/.run
	$(BIN)/petripso run configs/fms_c2.yaml $(ARGS)

compare: $(VENV)/.run
	$(BIN)/petripso compare $(ARGS)

# Does some of the stored runs again, and fails if any figure of theirs has changed.
check: $(VENV)/.run
	$(BIN)/petripso reproduce results --seeds 2 $(ARGS)

# The stored runs are dropped first, so that the figures are those of today's code.
results: $(VENV)/.run
	rm -rf results/runs
	$(BIN)/petripso compare --seeds 10 --out results

best: $(VENV)/.dev
	$(BIN)/python -m tests.benchmarks.best $(ARGS)

# The tests start many processes, and each would otherwise compile every module where that variable is set.
PYTEST = PYTHONDONTWRITEBYTECODE= $(BIN)/pytest -n auto --maxprocesses 4 --dist worksteal
test: $(VENV)/.test
	$(PYTEST) -m "not long" $(ARGS)

# Those of the long tests that draw random cases are left to `make sweep`.
long: $(VENV)/.test
	$(PYTEST) -m "long and not sweep" $(ARGS)

# The tests that draw random cases, with ten times as many as in `make test`. SWEEP=10 draws ten times as many again.
SWEEP_SIZE := $(or $(SWEEP),1)
sweep: $(VENV)/.test
	SWEEP=$(SWEEP_SIZE) $(PYTEST) -m sweep --timeout 0 $(ARGS)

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

$(VENV)/pyvenv.cfg: $(if $(IS_KEPT),,afresh)
	$(if $(call version_of,$(PYTHON)),,$(error $(PYTHON) is not Python 3.10 or later; name one, as in: make PYTHON=python3.12))
	$(PYTHON) -m venv $(if $(wildcard $@),--clear) $(VENV)

INSTALL = $(BIN)/python -m pip install --quiet --disable-pip-version-check

$(VENV)/.run: pyproject.toml $(VENV)/pyvenv.cfg
	$(INSTALL) -e .
	touch $@

# The tests import few of the installed modules, and keep the bytecode of those.
$(VENV)/.test: pyproject.toml $(VENV)/pyvenv.cfg
	$(INSTALL) --no-compile -e '.[test]'
	touch $@ $(VENV)/.run

$(VENV)/.dev: pyproject.toml $(VENV)/pyvenv.cfg
	$(INSTALL) -e '.[dev]'
	touch $@ $(VENV)/.test $(VENV)/.run

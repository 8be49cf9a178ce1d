# Every target sets up .venv by itself. Pass options on with, for example, ARGS=--quick.
PYTHON ?= python3
RANKS ?= 2
BIN := .venv/bin
READY := .venv/ready
VALIDATIONS := $(patsubst analysis/validate_%.py,validate-%,$(wildcard analysis/validate_*.py))

.PHONY: demo install test test-long test-slurm test-lowest lint benchmark validate $(VALIDATIONS)

demo: $(READY)
	$(BIN)/mpiexec -n $(RANKS) $(BIN)/mpivmc run jobs/dot6.yaml --fresh

install: $(READY)

$(READY): pyproject.toml
	test -x $(BIN)/pip || $(PYTHON) -m venv .venv
	$(BIN)/python -m pip install --quiet --editable '.[mpich,dev]'
	touch $@

test: $(READY)
	$(BIN)/python -m pytest -n 2 $(ARGS)

test-long: $(READY)
	$(BIN)/python -m pytest -n 2 -m long $(ARGS)

# Needs root on Debian or Ubuntu.
test-slurm: $(READY)
	tests/slurm/two_nodes.sh $(ARGS)

test-lowest:
	PYTHON=$(PYTHON) tests/lowest.sh

lint: $(READY)
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy

benchmark: $(READY)
	$(BIN)/python analysis/benchmark.py $(ARGS)

# Every table, or with options the first alone.
validate: $(READY)
	$(BIN)/mpiexec -n $(RANKS) $(BIN)/python analysis/validate.py $(ARGS)
	$(if $(ARGS),,$(MAKE) $(VALIDATIONS))

$(VALIDATIONS): validate-%: $(READY)
	$(BIN)/mpiexec -n $(RANKS) $(BIN)/python analysis/validate_$*.py $(ARGS)

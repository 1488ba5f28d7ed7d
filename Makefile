PYTHON ?= python3
VENV ?= .venv
# The number of processes that run the tests. With 0, pytest runs them itself.
JOBS ?= auto
SAGE_PYTHON ?= python
SAGE_TESTS := sds_sage/algebra sds_sage/equivalence sds_sage/hadamard sds_sage/model \
	tests/algebra tests/formats/test_round_trips.py tests/manual/test_examples.py tests/manual/test_tour.py \
	$(patsubst %,tests/equivalence/test_%.py,canonical_families confirmation matrix_equivalence)
LOWEST ?= .venv-lowest
LOWEST_TESTS ?= $(wildcard $(patsubst %,tests/*/test_%.py,cluster confirmation kernel_cache quotas \
	sage* search tour))
BIN := $(VENV)/bin
INSTALLED := $(VENV)/.installed

.PHONY: demo test test-sage test-lowest lint format install gap-manual

# Search for a family, build its skew-Hadamard matrix of order 1324, and check it.
demo: install
	$(BIN)/sds search "331;165,155,155,155;299" --skew --json | $(BIN)/sds matrix - | $(BIN)/sds verify -

# A file stays in one process, so its GAP session or its cluster is started once. In their own order
# the files end with the short doctests, so no process is left waiting. Threads of BLAS would only spin.
# Many tests start Python anew, and each would compile the source where bytecode is not written.
test: install
	$(BIN)/python -m compileall -q sds_sage
	OPENBLAS_NUM_THREADS=1 $(BIN)/python -m pytest --numprocesses $(JOBS) --dist loadfile --no-loadscope-reorder

# The tests that touch Sage and GAP, inside the SageMath that is active: see docs/install.md.
test-sage:
	$(SAGE_PYTHON) -m pytest $(SAGE_TESTS)

# The demo, and tests that use each dependency, with the lowest versions that pyproject.toml allows.
test-lowest:
	$(PYTHON) -m venv $(LOWEST)
	sed -n 's/.*"\([a-z][a-z-]*\)[]a-z[]*>=\([0-9.]*\).*/\1==\2/p' pyproject.toml > $(LOWEST)/lowest.txt
	$(LOWEST)/bin/python -m pip install --constraint $(LOWEST)/lowest.txt --editable ".[cluster]" pytest
	$(MAKE) --old-file install demo VENV=$(LOWEST)
	$(LOWEST)/bin/python -m pytest $(LOWEST_TESTS)

lint: install
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy

format: install
	$(BIN)/ruff check --fix-only .
	$(BIN)/ruff format .

# Rebuilds the text that is shipped for GAP's help, and gap/doc/chap0.html. GAP=... names a GAP.
gap-manual: $(if $(GAP),,install)
	rm -rf gap/doc/chap*
	$(or $(GAP),$(BIN)/python -m sage.interfaces.gap) -q -A --quitonbreak gap/makedoc.g < /dev/null

install: $(INSTALLED)

$(INSTALLED): pyproject.toml
	test -x $(BIN)/pip || $(PYTHON) -m venv $(VENV)
	$(BIN)/python -m pip install --editable ".[dev]"
	touch $@

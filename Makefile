PYTHON ?= python3
BIN := $(CURDIR)/.venv/bin
READY := .venv/ready
export PATH := $(BIN):$(PATH)

.PHONY: example lab test tables setup export outputs lint floors docs site bench doubleml study

example: .venv-example/ready
	@.venv-example/bin/python scripts/example.py

# The package and its requirements, and nothing else.
.venv-example/ready: settings.ini constraints.txt
	$(PYTHON) -m venv .venv-example
	.venv-example/bin/pip install -q --disable-pip-version-check --no-compile -c constraints.txt -e .
	touch $@

# Opens the wage example in JupyterLab.
lab: .venv/lab
	$(BIN)/jupyter lab --ServerApp.root_dir=. nbs/examples/wages.ipynb $(LAB_OPTIONS)

.venv/lab: $(READY)
	$(BIN)/uv pip install -q --python $(BIN)/python -c constraints.txt -e ".[notebooks]"
	touch $@

test: $(READY)
	$(BIN)/pytest -q -n auto --maxprocesses 4 --dist loadgroup

# Compiles every kind of table. It needs pdflatex, with booktabs.
tables: $(READY)
	$(BIN)/pytest -q -m tex tests/test_latex.py

setup: $(READY)

# uv installs the pinned packages several times as fast as pip.
$(READY): settings.ini constraints.txt
	$(PYTHON) -m venv .venv
	$(BIN)/pip install -q --disable-pip-version-check -c constraints.txt uv
	$(BIN)/uv pip install -q --compile-bytecode --python $(BIN)/python -c constraints.txt -e ".[test]"
	touch $@

export: $(READY)
	$(BIN)/ruff format -q
	$(BIN)/nbdev-clean
	$(BIN)/nbdev-export

outputs: export
	$(BIN)/python scripts/notebooks.py outputs
	$(BIN)/nbdev-clean

lint: $(READY)
	$(BIN)/ruff check
	$(BIN)/ruff format --check
	$(BIN)/mypy
	$(BIN)/python scripts/notebooks.py check

# The quick tests, on the lowest versions that settings.ini allows.
floors: $(READY)
	$(BIN)/python scripts/floors.py

docs: $(READY)
	$(BIN)/python scripts/render.py

# The same, but a warning, a broken link or a stale README is a failure.
site: $(READY)
	$(BIN)/python scripts/render.py --check

bench: $(READY)
	PYTHONPATH=nbs/evidence $(BIN)/python -m benchmarks nbs/evidence/benchmarks.json $(ONLY)

doubleml: $(READY)
	$(BIN)/uv pip install -q --python $(BIN)/python -c constraints.txt DoubleML==0.11.4 lightgbm==4.7.0
	$(BIN)/python -m benchmarks.double_ml nbs/evidence/double_ml.json

study: $(READY)
	cd nbs/evidence && $(BIN)/python studies.py $(ONLY)
	$(if $(ONLY),,$(BIN)/pytest -q -n auto --maxprocesses 4 -m study)

# These stop glibc from handing back, and faulting in again, the arrays of many small calls.
study test: export MALLOC_TRIM_THRESHOLD_ = 500000000
study test: export MALLOC_MMAP_THRESHOLD_ = 32000000

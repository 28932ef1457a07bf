PYTHON ?= python3
SWEEP ?= nonlinear
BIN := .venv/bin

.PHONY: run quick test ui check repro setup

run: setup ## the main job: the paper's Table 3
	$(BIN)/python -m pipeline +sweep=$(SWEEP)

quick: setup ## a few cells, in seconds
	$(BIN)/python -m pipeline +sweep=fourier 'algorithm=[PG,PS,DR1,DR2]'

test: setup
	OPENBLAS_NUM_THREADS=1 $(BIN)/python -m pytest -n auto --maxprocesses 4 --dist loadfile

ui: setup
	$(BIN)/python -m pipeline.ui

check: setup
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy

repro: setup ## DVC's stages call `python`, so the environment must be active
	. $(BIN)/activate && dvc repro

setup: .venv/installed

.venv/installed: pyproject.toml constraints.txt
	$(PYTHON) -c 'import sys; sys.exit("ddflux needs Python 3.11 or later. Try: make PYTHON=python3.11" if sys.version_info < (3, 11) else 0)'
	$(PYTHON) -m venv .venv
	$(BIN)/python -m pip install -c constraints.txt -e '.[dev]'
	touch $@

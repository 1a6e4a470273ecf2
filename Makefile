# Every target makes its own environment in .venv. Paths are relative, so spaces do no harm.
PYTHON ?= python3
PY := .venv/bin/python
PARALLEL := --numprocesses auto --maxprocesses 4 --dist loadfile

.PHONY: lab serve test test-lowest unit lint bench notebooks reproduction

lab: .venv/.installed
	$(PY) -m afnb lab

serve: .venv/.installed
	$(PY) -m afnb serve

test: .venv/.installed-test
	$(PY) -m pytest $(PARALLEL)

test-lowest:
	$(PYTHON) -m venv --clear .venv-lowest
	$(PYTHON) tools/lowest.py > .venv-lowest/constraints.txt
	.venv-lowest/bin/python -m pip install --constraint .venv-lowest/constraints.txt --editable '.[test]'
	.venv-lowest/bin/python -m pytest $(PARALLEL)

unit: .venv/.installed-test
	$(PY) -m pytest tests/unit

lint: .venv/.installed-test .venv/.installed-lint
	$(PY) -m ruff check
	$(PY) -m ruff format --check
	$(PY) -m mypy
	.venv/bin/lint-imports

bench: .venv/.installed-bench
	$(PY) benchmarks/speed.py

# Runs the notebooks on the recordings and saves their pictures. For one: make notebooks NB=03
notebooks: .venv/.installed-test
	$(PY) tools/notebooks.py $(NB)

reproduction: .venv/.installed
	$(PY) tools/reproduction.py

.venv/pyvenv.cfg:
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and "afnb needs Python 3.11 or later. Name one, as in: make lab PYTHON=python3.12")'
	$(PYTHON) -m venv .venv || { rm -f $@; exit 1; }

.venv/.installed: pyproject.toml | .venv/pyvenv.cfg
	$(PY) -m pip install --editable .
	@touch $@

.venv/.installed-%: pyproject.toml | .venv/pyvenv.cfg
	$(PY) -m pip install --editable '.[$*]'
	@touch $@ .venv/.installed

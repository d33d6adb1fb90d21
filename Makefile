PYTHON ?= python3
BIN := .venv/bin

.PHONY: demo test lint gallery

demo: .venv/with-runtime
	$(BIN)/screenbem solve corner-reflector --kind sound-hard --wavenumber 5 --from 55,45 --out result --overwrite

# One thread to a process, since the tests already fill the cores.
test: .venv/with-test
	OMP_NUM_THREADS=1 $(BIN)/pytest -n auto --maxprocesses 4 --dist loadgroup

lint: .venv/with-lint
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

gallery: .venv/with-runtime
	$(BIN)/python docs/draw_gallery.py

$(BIN)/python:
	$(PYTHON) -m venv .venv

.venv/with-%: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet --editable '.$(if $(filter runtime,$*),,[$*])'
	touch $@

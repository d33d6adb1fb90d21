PYTHON ?= python3
BIN := .venv/bin
# One thread to a process, since the tests already fill the cores.
PYTEST := OMP_NUM_THREADS=1 $(BIN)/pytest -n auto --maxprocesses 4 --dist loadgroup
# The way from a mesh to its fields, and the results that earlier releases stored.
QUICK := tests/mesh tests/topology tests/spaces tests/screen tests/formulation/test_laws.py \
	tests/formulation/test_ports.py tests/formulation/test_pins.py tests/scattering/test_problem.py \
	tests/scattering/test_history.py tests/results/test_formats.py

.PHONY: demo check test lint docs schema gallery

demo: .venv/with-runtime
	$(BIN)/screenbem solve corner-reflector --kind sound-hard --wavenumber 5 --from 55,45 --out result --overwrite

check: lint .venv/with-test
	$(PYTEST) $(QUICK)

test: .venv/with-test
	$(PYTEST)

lint: .venv/with-lint
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

docs: .venv/with-docs
	rm -rf build/docs
	$(BIN)/sphinx-build --quiet --fail-on-warning --builder html docs build/docs
	@echo "Open build/docs/index.html"

schema: .venv/with-runtime
	$(BIN)/python -m screenbem.cases.json_schema screenbem/cases/case.schema.json

gallery: .venv/with-runtime
	$(BIN)/python docs/draw_gallery.py

$(BIN)/python:
	$(PYTHON) -m venv .venv

.venv/with-%: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet --editable '.$(if $(filter runtime,$*),,[$*])'
	touch $@

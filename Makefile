PYTHON ?= python3
SCRIPTS := $(if $(filter Windows_NT,$(OS)),Scripts,bin)
BIN := .venv/$(SCRIPTS)
READY := .venv/.ready

.PHONY: demo test lint bench check-install clean

demo: $(READY)
	$(BIN)/emf demo

# One thread each for numpy, since the tests already use every core.
test: $(READY)
	OPENBLAS_NUM_THREADS=1 $(BIN)/python -m pytest -q -n auto --dist worksteal

lint: $(READY)
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

bench: $(READY)
	$(BIN)/python -m pip install --quiet --editable ".[bench]"
	$(BIN)/python -m benchmarks.speed

# The last commit, installed from a git URL with no extras, must work outside the checkout.
check-install:
	set -e; folder=$$(mktemp -d); trap 'rm -rf "$$folder"' EXIT; cd "$$folder"; \
	$(PYTHON) -m venv venv; \
	venv/$(SCRIPTS)/python -m pip wheel --quiet --no-deps "git+file://$(CURDIR)"; \
	venv/$(SCRIPTS)/python -m pip install --quiet emfacquire-*.whl; \
	venv/$(SCRIPTS)/emf demo --out demo.emf; \
	venv/$(SCRIPTS)/emf report demo.emf --out demo.pdf

$(READY): pyproject.toml
	$(PYTHON) -m venv .venv
	$(BIN)/python -m pip install --quiet --editable ".[dev]"
	touch $@

clean:
	rm -rf .venv build dist

# Each target builds the virtual environment that it needs. Only Python 3.11+ and make are needed.
PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin

.PHONY: demo test lint wheel bench clean

demo: $(VENV)/.base  ## run the built-in 1918 influenza example
	@mkdir -p build
	$(BIN)/kermack run flu-1918 --out build/flu-1918.png

test: lint  ## the linters, then the tests
	$(BIN)/python -m tests.warm_up
	$(BIN)/pytest -q -n 2 --dist loadfile

lint: $(VENV)/.test
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

wheel: $(VENV)/.test  ## build a wheel, and try it outside the checkout in a read-only folder
	$(BIN)/python -m tests.installed $(PYTHON)

bench: $(VENV)/.bench  ## all benchmarks, or some: make bench TOPICS="solver sweeps"
	$(BIN)/python -m benchmarks $(TOPICS)

clean:
	rm -rf $(VENV) build

$(BIN)/python:
	$(PYTHON) -m venv $(VENV)

$(VENV)/.base: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet --editable .
	@touch $@

$(VENV)/.test: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet --editable ".[test]"
	@touch $@ $(VENV)/.base

# A peer that does not install here is reported by its benchmark, and skipped.
$(VENV)/.bench: $(VENV)/.base
	-$(BIN)/python -m pip install --quiet --only-binary :all: heyoka
	-$(BIN)/python -m pip install --quiet jitcdde setuptools sympy
	-$(BIN)/python -m pip install --quiet epyestim
	$(BIN)/python -m compileall -q src
	@touch $@

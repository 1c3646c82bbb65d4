PYTHON ?= python3
VENV := .venv
BIN := $(VENV)/bin
INSTALLED := $(VENV)/.installed
CHECK_PYTHON := $(PYTHON) -c 'import sys; sys.version_info >= (3, 10) or sys.exit("cabinpulse needs Python 3.10 or newer. Name one by adding, say, PYTHON=python3.11")'

# These reach the command through the environment, so that any file name stays one argument.
unexport SOURCE SCENARIO DURATION FPS DESTDIR PROFILE MODELS
export DEMO_SOURCE := $(value SOURCE)
export DEMO_SCENARIO := $(value SCENARIO)
export DEMO_DURATION := $(value DURATION)
export DEMO_FPS := $(value FPS)
export INSTALL_DESTDIR := $(value DESTDIR)
export INSTALL_PROFILE := $(value PROFILE)
export INSTALL_MODELS := $(value MODELS)

.PHONY: demo test test-install install uninstall accuracy lint models wheel clean

demo: models
	@exec $(BIN)/cabinlab demo $${DEMO_DURATION:+"--duration=$$DEMO_DURATION"} \
		$${DEMO_SCENARIO:+"--scenario=$$DEMO_SCENARIO"} \
		$${DEMO_FPS:+"--fps=$$DEMO_FPS"} $${DEMO_SOURCE:+-- "$$DEMO_SOURCE"}

test: models examples/node_modules
	$(BIN)/pytest --numprocesses 2

test-install: models
	$(BIN)/pytest --numprocesses 2 -m installs

install uninstall:
	@$(CHECK_PYTHON)
	@$(PYTHON) -B -m installer $@

accuracy: models
	$(BIN)/python benchmarks/simulated_accuracy.py

lint: $(INSTALLED)
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy

models: $(INSTALLED)
	@$(BIN)/cabinpulse models

wheel: $(INSTALLED)
	$(BIN)/pip wheel --no-deps --wheel-dir dist .

clean:
	rm -rf $(VENV) dist examples/node_modules

# Without npm, only the test of the browser example is skipped.
examples/node_modules: examples/package.json
	-@if command -v npm >/dev/null; then npm install --silent --prefix examples && touch $@; fi

$(INSTALLED): pyproject.toml
	@$(CHECK_PYTHON)
	$(PYTHON) -m venv $(VENV)
	$(BIN)/pip install --quiet --editable ".[lab,cluster,dev]"
	@touch $@

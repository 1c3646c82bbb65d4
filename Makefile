PYTHON ?= python3
VENV := .venv
BIN := $(VENV)/bin
INSTALLED := $(VENV)/.installed

# These reach the command through the environment, so that any file name stays one argument.
unexport SOURCE SCENARIO DURATION FPS
export DEMO_SOURCE := $(value SOURCE)
export DEMO_SCENARIO := $(value SCENARIO)
export DEMO_DURATION := $(value DURATION)
export DEMO_FPS := $(value FPS)

.PHONY: demo test accuracy lint models wheel clean

demo: models
	@exec $(BIN)/cabinlab demo $${DEMO_DURATION:+"--duration=$$DEMO_DURATION"} \
		$${DEMO_SCENARIO:+"--scenario=$$DEMO_SCENARIO"} \
		$${DEMO_FPS:+"--fps=$$DEMO_FPS"} $${DEMO_SOURCE:+-- "$$DEMO_SOURCE"}

test: models
	$(BIN)/pytest --numprocesses 2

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
	rm -rf $(VENV) dist

$(INSTALLED): pyproject.toml
	@$(PYTHON) -c 'import sys; sys.version_info >= (3, 10) or sys.exit("cabinpulse needs Python 3.10 or newer. Name one, as in: make demo PYTHON=python3.11")'
	$(PYTHON) -m venv $(VENV)
	$(BIN)/pip install --quiet --editable ".[lab,dev]"
	@touch $@

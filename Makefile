PYTHON ?= python3
VENV := .venv
BIN := $(VENV)/bin
INSTALLED := $(VENV)/.installed
PROJECT := ".[lab,lsl,can,cluster,dev]"
# Only the network needs PyTorch, which is large, so the demo and `make test` go without it.
TORCH ?= torch==2.13.0
WITH_TORCH := $(VENV)/.with-torch
# With SEED=N the tests draw other random numbers.
RESEED := $(if $(SEED),TEST_SEED=$(SEED) PYTHONPATH="$$PWD/tests/support/reseed" )
PYTEST := $(RESEED)$(BIN)/pytest --numprocesses 2 --dist worksteal
CHECK_PYTHON := $(PYTHON) -c 'import sys; sys.version_info >= (3, 10) or sys.exit("cabinpulse needs Python 3.10 or newer. Name one by adding, say, PYTHON=python3.11")'

# These reach the command through the environment, so that any file name stays one argument.
unexport SOURCE CLIPS STILL BASELINE SCENARIO DURATION FPS DESTDIR PROFILE MODELS LOG
export DEMO_SOURCE := $(value SOURCE)
export DEMO_SCENARIO := $(value SCENARIO)
export DEMO_DURATION := $(value DURATION)
export DEMO_FPS := $(value FPS)
export INSTALL_DESTDIR := $(value DESTDIR)
export INSTALL_PROFILE := $(value PROFILE)
export INSTALL_MODELS := $(value MODELS)
export INSTALL_LOG := $(value LOG)

.PHONY: demo test test-all test-slow test-install install rollback uninstall accuracy bench study-a study-b lint models schemas wheel clean

demo: models
	@exec $(BIN)/cabinlab demo $${DEMO_DURATION:+"--duration=$$DEMO_DURATION"} \
		$${DEMO_SCENARIO:+"--scenario=$$DEMO_SCENARIO"} \
		$${DEMO_FPS:+"--fps=$$DEMO_FPS"} $${DEMO_SOURCE:+-- "$$DEMO_SOURCE"}

test: models
	$(PYTEST) -m "not slow and not installs"

test-all: test test-slow test-install

test-slow: models $(WITH_TORCH) examples/node_modules
	$(PYTEST) -m slow

test-install: models
	$(PYTEST) -m installs

install rollback uninstall:
	@$(CHECK_PYTHON)
	@$(PYTHON) -B -m installer $@

accuracy: models
	$(BIN)/python benchmarks/simulated_accuracy.py

# SOURCE is one clip of any name, and CLIPS are several. Without either, it simulates a drive.
bench: export BENCH_SOURCE := $(value SOURCE)
bench: export BENCH_CLIPS := $(value CLIPS)
bench: export BENCH_STILL := $(value STILL)
bench: export BENCH_BASELINE := $(value BASELINE)
bench: models
	@$(BIN)/cabinlab bench $(if $(PEERS),--peers $(VENV)/peers) \
		$${BENCH_STILL:+"--still=$$BENCH_STILL"} $${BENCH_BASELINE:+"--baseline=$$BENCH_BASELINE"} \
		$(if $(value SOURCE)$(value CLIPS),--) $${BENCH_SOURCE:+"$$BENCH_SOURCE"} $$BENCH_CLIPS

study-a: results/videos
	for condition in baseline driving; do \
		$(BIN)/cabinlab study $</$$condition --offset 0 --methods chrom pos 2sr pca pca-inverted \
			--json results/$$condition.json --html results/$$condition.html || exit; \
	done
	$(BIN)/cabinlab compare results/baseline.json results/driving.json --unpaired --html results/compare.html

study-b: results/videos results/traces $(WITH_TORCH)
	$(BIN)/cabinlab train results/traces/baseline --offset 0 --recipe thesis --regions forehead --runs 4 \
		--model results/thesis.npz --json results/thesis.json --html results/thesis.html
	$(BIN)/cabinlab train results/traces --offset 0 --recipe spectral \
		--model results/network.npz --json results/train.json --html results/train.html
	$(BIN)/cabinlab study $</baseline --offset 0 --methods ica evm --model results/network.npz \
		--json results/methods-b.json --html results/methods-b.html
	$(BIN)/cabinlab magnify $</baseline/sim0-001__baseline.mp4 results/magnified.mp4 --narrow \
		--map results/map.png

results/videos: COHORT := --people 12 --duration 40
results/traces: COHORT := --people 180 --duration 30 --traces --pulse-range 45 130 --seed 1
results/videos results/traces: | models
	rm -rf $@.draft && $(BIN)/cabinlab cohort $@.draft $(COHORT) && mv $@.draft $@

lint: $(WITH_TORCH)
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/lint-imports --no-logo
	$(BIN)/mypy

models: $(INSTALLED)
	@$(BIN)/cabinpulse models

schemas: $(INSTALLED)
	$(BIN)/python -m recipes.schemas schemas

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
	$(BIN)/pip install --quiet --editable $(PROJECT)
	@touch $@

# The project is named again, so that pip keeps to versions that suit both.
$(WITH_TORCH): $(INSTALLED)
	$(BIN)/pip install --quiet $(TORCH) --editable $(PROJECT)
	@touch $@

PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin
INSTALL := $(BIN)/python -m pip install --quiet --disable-pip-version-check

# The tests start hundreds of processes, each of which would otherwise compile the source again.
unexport PYTHONDONTWRITEBYTECODE

.PHONY: help demo test lint format reference fuzz constraints clean

help: ## List these commands
	@sed -n 's/^\([a-z]*\):.*## /\1\t/p' Makefile | expand -t 14

demo: $(VENV)/plain.done ## Run a broker, a cloud, a gateway and simulated devices
	@$(BIN)/fogline demo $(ARGS)

test: $(VENV)/test.done ## Run the tests; ARGS go to pytest, and FOGLINE_DATASETS names the public data
	$(BIN)/pytest -n auto --dist worksteal $(ARGS)

lint: $(VENV)/test.done ## Check style, types and the layers
	$(BIN)/ruff format --check .
	$(BIN)/ruff check .
	$(BIN)/mypy
	$(BIN)/lint-imports

format: $(VENV)/test.done ## Format the code
	$(BIN)/ruff check --fix-only .
	$(BIN)/ruff format .

reference: $(VENV)/test.done ## Write docs/reference from the commands, settings and routes
	$(BIN)/python -m tests.reference

fuzz: $(VENV)/test.done ## Fuzz the message, file and bundle parsers; ARGS are the seconds for each
	$(INSTALL) atheris
	$(BIN)/python -m tests.fuzz $(ARGS)

constraints: clean ## Pin the newest versions of all dependencies
	: > constraints.txt
	$(MAKE) $(VENV)/test.done
	$(BIN)/python -m pip list --format freeze --exclude fogline --exclude pip --exclude setuptools > constraints.txt

clean: ## Remove the virtual environment
	rm -rf $(VENV) build dist

$(BIN)/python:
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and "Fogline needs Python 3.11 or later: make PYTHON=python3.12")'
	@$(PYTHON) -m venv $(VENV) >/dev/null 2>&1 || $(PYTHON) -m venv --clear --without-pip $(VENV)
	@# Debian's Python has no ensurepip until root installs python3-venv, so pip may have to come another way.
	@test -e $(BIN)/pip || $(PYTHON) -m pip --python $(BIN)/python install --quiet pip \
		|| { $(PYTHON) -c 'import urllib.request as r; r.urlretrieve("https://bootstrap.pypa.io/pip/pip.pyz", "$(VENV)/pip.pyz")' \
		&& $(BIN)/python $(VENV)/pip.pyz install --quiet pip; } || { rm -rf $(VENV); exit 1; }

# The pins are those that CI tests on Python 3.11. A Python that they do not fit gets the newest versions.
$(VENV)/plain.done: pyproject.toml constraints.txt | $(BIN)/python
	@echo "Installing Fogline into $(VENV)"
	@$(INSTALL) -c constraints.txt -e . || $(INSTALL) -e .
	@touch $@

# pysparkplug, the independent Sparkplug B that the tests talk to, asks for an older paho than it needs.
$(VENV)/test.done: pyproject.toml constraints.txt | $(BIN)/python
	@echo "Installing Fogline and its test tools into $(VENV)"
	@$(INSTALL) -c constraints.txt -e '.[test,lint]' || $(INSTALL) -e '.[test,lint]'
	@$(INSTALL) -c constraints.txt --no-deps pysparkplug
	@touch $@ $(VENV)/plain.done

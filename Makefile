# Each target sets up .venv first. `make demo PYTHON=/path/to/python` chooses the interpreter that it is made from.
PYTHON ?= python3 python3.13 python3.12 python3.11 python3.14 python
VENV ?= .venv
BIN := $(VENV)/bin
SUPPORTED := import sys; sys.exit(not (3, 11) <= sys.version_info[:2] <= (3, 14))
INSTALL := $(BIN)/python -m pip install --disable-pip-version-check --quiet --compile --editable
ONE_THREAD := OMP_NUM_THREADS=1 OPENBLAS_NUM_THREADS=1 TF_NUM_INTRAOP_THREADS=1 TF_NUM_INTEROP_THREADS=1

# Without bytecode, every import of TensorFlow takes three times as long.
unexport PYTHONDONTWRITEBYTECODE

.PHONY: demo test lint docs
.NOTPARALLEL:

demo: $(VENV)/.installed
	$(BIN)/tsconet demo

test: $(VENV)/.installed-dev
	$(ONE_THREAD) $(BIN)/pytest -n 2 --dist loadfile $(ARGS)

lint: $(VENV)/.installed-dev
	$(BIN)/ruff check
	$(BIN)/ruff format --check
	$(BIN)/mypy

docs: $(VENV)/.installed-dev
	$(BIN)/mkdocs build

$(VENV)/.installed: pyproject.toml | $(BIN)/pip
	@echo "Installing keras-tsconet and TensorFlow into $(VENV). The first time takes a few minutes."
	$(INSTALL) .
	@touch $@

$(VENV)/.installed-dev: pyproject.toml | $(BIN)/pip
	@echo "Installing keras-tsconet, TensorFlow and the test tools into $(VENV). The first time takes a few minutes."
	$(INSTALL) ".[dev]"
	@touch $@ $(VENV)/.installed

$(BIN)/pip:
	@for python in $(PYTHON); do \
		if "$$python" -c "$(SUPPORTED)" 2>/dev/null; then \
			echo "$$python -m venv $(VENV)"; exec "$$python" -m venv $(VENV); \
		fi; \
	done; \
	echo "TensorFlow needs Python 3.11 to 3.14, and none of these is one: $(PYTHON)." >&2; \
	echo "Install one, or name it: make $(MAKECMDGOALS) PYTHON=/path/to/python3.12" >&2; \
	exit 1

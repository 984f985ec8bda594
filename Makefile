# Needs only Python 3.11 or later. Everything is installed into .venv.
PYTHON ?= $(shell for p in python3 python3.11 python3.12 python3.13 python3.14; do \
	$$p -c 'import sys; sys.exit(sys.version_info < (3, 11))' 2>/dev/null && echo $$p && break; done)
BIN := .venv/bin
INSTALL := $(BIN)/uv pip install --quiet --python $(BIN)/python --constraints requirements.txt
BENCHMARKS ?= $(patsubst tests/benchmarks/bench_%.py,%,$(sort $(wildcard tests/benchmarks/bench_*.py)))
# Without saved bytecode, every process compiles its libraries anew.
unexport PYTHONDONTWRITEBYTECODE

.PHONY: run install test lint bench pin snapshots

run: install  ## Start the live demo. ARGS="--port 8001" goes to `poolco up`.
	@$(BIN)/poolco up $(ARGS)

install: .venv/.product  ## Install the `poolco` command as .venv/bin/poolco.

test: .venv/.development  ## Run the tests. ARGS goes to pytest.
	$(BIN)/pytest --numprocesses logical --maxprocesses 4 --dist loadfile $(ARGS)

lint: .venv/.development  ## Check style, types and the direction of imports.
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

bench: .venv/.development  ## Run the benchmarks, or some: BENCHMARKS="clearing crashes".
	@status=0; for name in $(BENCHMARKS); do $(BIN)/python -m tests.benchmarks.bench_$$name || status=1; done; \
	exit $$status

pin: $(BIN)/uv  ## Bring requirements.txt into line with pyproject.toml.
	$(BIN)/uv pip compile --quiet --universal --python-version 3.11 --no-header --no-annotate \
		--all-extras --group dev pyproject.toml --output-file requirements.txt

snapshots: .venv/.development  ## Record the API, the exported names and the stored formats as they now are.
	$(BIN)/python -m tests.system.compatibility.record

$(BIN)/uv:
	@test -n "$(PYTHON)" || { echo "Poolco needs Python 3.11 or later. Name one with PYTHON=..." >&2; exit 1; }
	@$(PYTHON) -m venv .venv
	@$(BIN)/python -m pip install --quiet --disable-pip-version-check uv

.venv/.product: pyproject.toml requirements.txt | $(BIN)/uv
	@echo "Installing Poolco into .venv"
	@$(INSTALL) --editable ".[ac]"
	@touch $@

.venv/.development: pyproject.toml requirements.txt | $(BIN)/uv
	@echo "Installing Poolco, its extras and its test tools into .venv"
	@$(INSTALL) --compile-bytecode --editable ".[ac,rl]" --group dev
	@touch $@ .venv/.product

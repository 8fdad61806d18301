PYTHON ?= python3
CORES ?= all
VENV := .venv
export PATH := $(CURDIR)/$(VENV)/bin:$(PATH)
BIN := $(VENV)/bin
COMMA := ,
INSTALL := (test -x $(BIN)/python || $(PYTHON) -m venv $(VENV)) && $(BIN)/python scripts/install.py
EXTRAS := dev counters cpsat tn
DEFINITION := requirements.lock pyproject.toml scripts/install.py

.PHONY: env env-cplex env-pygms figures report docs pins kernels test lint platforms bench test-cluster test-lowest lock

# All but CPLEX.
env: $(VENV)/.installed

# Adds CPLEX's Community Edition, which is under IBM's proprietary licence.
env-cplex: $(VENV)/.cplex

# Each is one run of pip, and includes those above it.
$(VENV)/.plain: $(DEFINITION)
	$(INSTALL)
	touch $@

$(VENV)/.installed: $(DEFINITION)
	$(INSTALL) $(EXTRAS)
	touch $(VENV)/.plain $@

$(VENV)/.cplex: $(DEFINITION)
	$(INSTALL) $(EXTRAS) cplex
	touch $(VENV)/.plain $(VENV)/.installed $@

# The environment of the outside rival in examples/pygms_wmb.py.
env-pygms:
	$(PYTHON) -m venv --clear .venv-pygms
	.venv-pygms/bin/python -m pip install --quiet --no-deps --requirement examples/pygms_requirements.txt

figures: $(VENV)/.plain
	$(BIN)/snakemake --cores $(CORES)
	@$(BIN)/wishbench verdicts quick --finding

# Everything that is committed and derives from the archives.
report: env
	$(BIN)/python -m wishbench.report.replication figures/report README.md docs/*.md docs/*/*.md

# The manual as a site, in site/index.html. A broken link is a warning, and so an error.
docs: env
	$(BIN)/sphinx-build --quiet --fail-on-warning --fresh-env --conf-dir docs . site

# The answers that tests/test_pins.py holds each built-in method to.
pins: env
	$(BIN)/python tests/pins.py

kernels: env
	$(BIN)/python scripts/compile_kernels.py

test: kernels
	$(BIN)/pytest --numprocesses auto --maxprocesses 4 --dist worksteal

lint: env
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/snakefmt --check Snakefile workflow
	$(BIN)/snakemake --lint
	$(BIN)/lint-imports

# Resolves the project for each platform and Python that the README states.
platforms: env
	$(BIN)/python scripts/platforms.py

bench: env
	$(BIN)/python benchmarks/solvers.py

test-cluster: env
	tests/cluster/run

# The tests on the lowest versions that pyproject.toml declares. CPLEX=1 adds CPLEX.
test-lowest:
	$(PYTHON) -m venv --clear .venv-lowest
	.venv-lowest/bin/python -m pip install --quiet uv
	.venv-lowest/bin/uv pip install --quiet --python .venv-lowest --resolution lowest-direct \
		--editable '.[test,counters,cpsat,tn$(if $(CPLEX),$(COMMA)cplex)]'
	PATH="$(CURDIR)/.venv-lowest/bin:$$PATH" pytest --numprocesses auto --maxprocesses 4 $(TESTS)

# Resolves pyproject.toml afresh and pins the result. It installs every extra, and so CPLEX.
lock:
	rm -rf $(VENV)
	$(PYTHON) -m venv $(VENV)
	$(BIN)/python -m pip install --quiet --editable '.[dev,counters,cplex,cpsat,tn]'
	$(BIN)/python -m pip list --format freeze --exclude wishbench --exclude pip > requirements.lock

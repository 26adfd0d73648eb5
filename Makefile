PYTHON ?= python3
BIN := .venv/$(if $(filter Windows_NT,$(OS)),Scripts,bin)
INSTALLED := .venv/.installed

.PHONY: install demo test lint validate bench

install: $(INSTALLED)

$(INSTALLED): pyproject.toml constraints.txt
	@$(PYTHON) -c "import sys; sys.exit(sys.version_info < (3, 11) and 'MAS needs Python 3.11 or later: make PYTHON=/path/to/python')"
	$(BIN)/python -m pip --version >/dev/null 2>&1 || $(PYTHON) -m venv .venv
	$(BIN)/python -m pip install --quiet --disable-pip-version-check -c constraints.txt -e ".[dev]"
	$(BIN)/python -m compileall -q mas
	@touch $@

demo: $(INSTALLED)
	test -f demo/model.json || $(BIN)/mas new two-stock -o demo
	$(BIN)/mas fit demo/model.json -o demo/fit.h5
	$(BIN)/mas report demo/fit.h5 -o demo/report.html

test: $(INSTALLED)
	$(BIN)/python -m pytest -n logical --maxprocesses 4 --dist loadfile

lint: $(INSTALLED)
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy

validate: $(INSTALLED)
	$(BIN)/python -m pytest -m validation -s

# make bench SS3=/path/to/ss3 also times Stock Synthesis, in the same run.
bench: $(INSTALLED)
	$(BIN)/python benchmarks/run.py $(if $(SS3),--ss3 "$(SS3)")

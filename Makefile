PYTHON ?= python3
BIN := .venv/bin

.PHONY: install demo test lint bench-install

install: .venv/installed

demo: install
	$(BIN)/crossfix demo

test: .venv/installed-test lint
	$(BIN)/python .ci/check_wheel & wheel=$$!; \
	$(BIN)/python -c "from tracker._engine import warm_up_fully; warm_up_fully()"; wait $$wheel
	QT_QPA_PLATFORM=offscreen $(BIN)/pytest -q -n 2 --dist loadfile

lint: .venv/installed-test
	$(BIN)/ruff check . .ci/check_wheel
	$(BIN)/ruff format --check . .ci/check_wheel
	$(BIN)/mypy
	$(BIN)/lint-imports

bench-install: .venv/installed-bench

$(BIN)/python:
	$(PYTHON) -m venv .venv

.venv/installed: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet --editable .
	touch $@

.venv/installed-%: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet --editable ".[$*]"
	touch $@ .venv/installed

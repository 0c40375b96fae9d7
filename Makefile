# `make demo` and `make test` need only Python 3.11 or later, make and a C compiler.
PYTHON ?= python3
VENV := .venv
BIN := $(VENV)/bin
C_FILES := $(wildcard cext/*.[ch] cext/*/*.[ch])
WARNINGS := -std=c11 -Wall -Wextra -Wshadow -Wconversion -Werror
# Two lanes wait for real time while two compute. tests/conftest.py shares the tests among them.
LANES := -n 4 --dist loadgroup --no-loadscope-reorder

.PHONY: demo test test-all test-backports test-system lint bench clean

demo: $(VENV)/built
	$(BIN)/radiodrum demo $(ARGS)

# The quick tests. With ARGS, the tests that it names, slow or not.
test: $(VENV)/built $(VENV)/test-tools
	$(BIN)/pytest $(or $(ARGS),$(LANES) -m "not slow and not backports")

test-all: test
	$(BIN)/pytest $(LANES) -m slow

# The tests of PipeWire again on 1.4, and those of PulseAudio. It needs Debian 12.
test-backports: $(VENV)/built $(VENV)/test-tools
	tests/live/with-backports $(BIN)/pytest -k "pipewire or pulseaudio" tests/live $(ARGS)

# Emulated machines with a real kernel. It needs root, debootstrap and qemu-system-x86.
test-system:
	$(PYTHON) -m tests.system $(ARGS)

bench: $(VENV)/built $(VENV)/test-tools
	$(BIN)/python -m benchmarks $(ARGS)

# It also needs Node 18.18 or later, with npm, to check the page's scripts.
lint: $(VENV)/built $(VENV)/lint-tools node_modules/.package-lock.json
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/python -m tests.monitor.typescript
	npm run --silent lint
	$(BIN)/shellcheck .ci/run tests/live/with-backports
	$(BIN)/clang-format --dry-run --Werror $(C_FILES) launchd/*.c tests/*/*.c
	mkdir -p build && $(CC) $(WARNINGS) -O2 -fPIC -shared $(filter %.c,$(C_FILES)) -lm -o build/strict.so
	$(CC) $(WARNINGS) -O2 launchd/launcher.c -o build/launcher

clean:
	rm -rf $(VENV) node_modules build daemon/*.egg-info daemon/radiodrum/*.so

$(BIN)/python:
	@$(PYTHON) -c 'import sys; sys.version_info < (3, 11) and sys.exit("radiodrum needs Python 3.11 or later. Try: make PYTHON=python3.11")'
	$(PYTHON) -m venv $(VENV)

requirements = $(BIN)/python -c 'import tomllib; print(*tomllib.load(open("pyproject.toml", "rb"))["project"]$(1), sep="\n")'

$(VENV)/dependencies: pyproject.toml | $(BIN)/python
	@$(call requirements,["dependencies"]) > $@.txt
	$(BIN)/pip install -q -r $@.txt
	@touch $@

# As an install would, this compiles the Python too, which takes 0.3 s off the first start.
$(VENV)/built: $(VENV)/dependencies setup.py $(C_FILES) cext/build.py
	$(BIN)/pip install -q --no-deps -e .
	$(BIN)/python -m compileall -q daemon
	@touch $@

$(VENV)/%-tools: pyproject.toml | $(BIN)/python
	@$(call requirements,["optional-dependencies"]["$*"]) > $@.txt
	$(BIN)/pip install -q -r $@.txt
	@touch $@

node_modules/.package-lock.json: package.json package-lock.json
	npm ci --silent --no-audit --no-fund --ignore-scripts

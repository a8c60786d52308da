# A front for CMake. Each target first installs the Debian packages that it needs.
BUILD ?= build
JOBS ?= $(shell nproc)
CMAKE_FLAGS ?=
PYTHON ?= /usr/bin/python3
MAKEFLAGS += --no-print-directory

configure = cmake -S . -B $(BUILD) --log-level=WARNING $(1) $(CMAKE_FLAGS)
compile = cmake --build $(BUILD) -j $(JOBS) $(1) -- -s

.PHONY: all demo with-tests test test-browser bench lint format clean

all:
	@scripts/dependencies build
	@$(call configure)
	@$(call compile)

demo: all
	$(BUILD)/skyferry plan examples/delivery/scenario.json -o $(BUILD)/demo-plan.json \
	    --report $(BUILD)/demo-report.html --compare

with-tests:
	@scripts/dependencies build test
	@$(call configure,-DSKF_TESTS=ON)
	@$(call compile)

test: with-tests
	ctest --test-dir $(BUILD) -j $(JOBS) --output-on-failure

test-browser: all
	@scripts/dependencies test browser
	cd tests/browser && SKYFERRY=$(abspath $(BUILD))/skyferry PYTHONPATH=../command $(PYTHON) -B -m unittest

bench: with-tests
	$(BUILD)/bench/bench $(ONLY)

lint: with-tests
	@scripts/dependencies lint
	scripts/lint $(BUILD)

format:
	git ls-files -co --exclude-standard '*.c' '*.h' '*.cpp' | xargs clang-format -i

clean:
	rm -rf build build-*

# A front for CMake. Each target first installs the Debian packages that it needs,
# unless SKYFERRY_APT=no is set.
BUILD ?= build
JOBS ?= $(shell nproc)
CMAKE_FLAGS ?=
PREFIX ?= /usr/local
FUZZ_SECONDS ?= 300
REPLAY_RUNS ?= 10
RADIO_RUNS ?=
PYTHON ?= /usr/bin/python3
MAKEFLAGS += --no-print-directory

configure = cmake -S . -B $(BUILD) --log-level=WARNING -DCMAKE_TARGET_MESSAGES=OFF $(1) $(CMAKE_FLAGS)
configure_replay = cmake -S replay -B $(BUILD)/replay --log-level=WARNING -DCMAKE_TARGET_MESSAGES=OFF $(CMAKE_FLAGS)
compile = cmake --build $(BUILD) -j $(JOBS) $(1) -- -s
with_clang = -DCMAKE_C_COMPILER=clang -DCMAKE_CXX_COMPILER=clang++ -DCMAKE_C_FLAGS_RELEASE=-O1 -DSKF_TESTS=ON
with_lld = -DCMAKE_LINKER=ld.lld -DCMAKE_EXE_LINKER_FLAGS=-fuse-ld=lld -DCMAKE_SHARED_LINKER_FLAGS=-fuse-ld=lld
with_coverage = -DCMAKE_C_FLAGS_RELEASE='-O1 --coverage -DSKF_NO_CLONES' -DCMAKE_CXX_FLAGS=--coverage
fuzz_sanitizers = address,undefined,float-cast-overflow,fuzzer-no-link
demo_scenario = examples/storm/scenario.json
plan_demo = $(BUILD)/skyferry plan $(demo_scenario) --confidence 0.95

.PHONY: all library demo install package with-tests test test-browser test-install test-threads \
        test-clang test-aarch64 with-replay replay test-replay node node-package rehearse test-radio \
        bench-confidence bench-channels bench-node coverage fuzz bench lint format clean

all:
	@scripts/dependencies build node
	@$(call configure)
	@$(call compile)

library:
	@scripts/dependencies build
	@$(call configure)
	@$(call compile,--target skyferry skyferry_cli)

install: all
	cmake --install $(BUILD) --prefix $(PREFIX)
	@if [ -z "$(DESTDIR)" ] && [ "$$(id -u)" = 0 ]; then PATH="$$PATH:/sbin" ldconfig; fi

package: all
	@scripts/dependencies package
	cd $(BUILD) && cpack

demo: all
	$(plan_demo) -o $(BUILD)/demo-plan.json --report $(BUILD)/demo-report.html --compare

with-tests:
	@scripts/dependencies build test
	@$(call configure,-DSKF_TESTS=ON)
	@$(call compile)

test: with-tests
	ctest --test-dir $(BUILD) -j $(JOBS) --output-on-failure

test-browser: all
	@scripts/dependencies test browser
	cd tests/browser && SKYFERRY=$(abspath $(BUILD))/skyferry PYTHONPATH=../command $(PYTHON) -B -m unittest

# ns-3 is GPL, so the replay is built apart, and is neither installed nor packaged.
with-replay: all
	@scripts/dependencies replay
	@$(configure_replay)
	@cmake --build $(BUILD)/replay -j $(JOBS) -- -s

replay: with-replay
	$(plan_demo) -o $(BUILD)/replay/plan.json
	$(BUILD)/skyferry export $(demo_scenario) $(BUILD)/replay/plan.json --format replay -o $(BUILD)/replay/storm
	$(BUILD)/replay/skyferry-replay $(BUILD)/replay/storm --runs $(REPLAY_RUNS)

test-replay: with-replay
	cd tests/replay && SKYFERRY=$(abspath $(BUILD))/skyferry PYTHONPATH=../command $(PYTHON) -B -m unittest

# The node alone, for a companion computer that is not to have the planner's libraries.
node:
	@scripts/dependencies node
	@cmake -S node -B $(BUILD)/node-alone --log-level=WARNING -DCMAKE_TARGET_MESSAGES=OFF $(CMAKE_FLAGS)
	@cmake --build $(BUILD)/node-alone -j $(JOBS) -- -s

node-package: node
	@scripts/dependencies package
	cd $(BUILD)/node-alone && cpack -B ..

rehearse: all
	PATH="$(abspath $(BUILD)):$$PATH" examples/rehearsal/run $(BUILD)/rehearsal

test-radio: all
	@scripts/dependencies test radio
	@$(call configure,-DSKF_TESTS=ON)
	@$(call compile,--target medium)
	cd tests/radio && SKYFERRY=$(abspath $(BUILD))/skyferry RADIO_RUNS=$(RADIO_RUNS) PYTHONPATH=../command \
	    $(PYTHON) -B -m unittest

bench-confidence: all
	$(PYTHON) -B bench/confidence.py $(BUILD)/skyferry examples/storm/scenario.json \
	    tests/cases/delivery-hour/scenario.json $(MORE)

bench-channels: all
	$(PYTHON) -B bench/channels.py $(BUILD)/skyferry $(OLDER)

bench-node: all
	$(PYTHON) -B bench/node.py $(BUILD)

test-install: package node-package
	@scripts/dependencies pip
	cd tests/install && SKYFERRY_BUILD=$(abspath $(BUILD)) $(PYTHON) -B -m unittest

# LLVM's OpenMP tells ThreadSanitizer about its barriers; GCC's does not.
test-threads: BUILD = build-tsan
test-threads:
	@scripts/dependencies build test clang
	@$(call configure,$(with_clang) -DSKF_SANITIZE=thread)
	@$(call compile,--target test_threads)
	TSAN_OPTIONS=ignore_noninstrumented_modules=1 setarch -R $(BUILD)/tests/test_threads

test-clang: BUILD = build-clang
test-clang:
	@scripts/dependencies build test clang
	@$(call configure,$(with_clang) $(with_lld) -DSKF_WERROR=ON)
	@$(call compile,--target skyferry skyferry_cli test_core test_fork)
	ctest --test-dir $(BUILD) -j $(JOBS) --output-on-failure -R '^(test_core|test_fork|command_test_cases)$$'

# test_core holds the kernel tests.
test-aarch64: BUILD = build-aarch64
test-aarch64:
	@scripts/dependencies build test aarch64
	scripts/sysroot arm64 $(BUILD)/sysroot
	@$(call configure,--toolchain cmake/aarch64.cmake -DSKF_TESTS=ON -DSKF_WERROR=ON)
	@$(call compile,--target skyferry_cli skyferry-node test_core test_node)
	ctest --test-dir $(BUILD) -j $(JOBS) --output-on-failure -R '^(test_core|test_node|command_test_cases)$$'

coverage: BUILD = build-coverage
coverage:
	@scripts/dependencies coverage
	$(MAKE) test BUILD=$(BUILD) CMAKE_FLAGS="$(with_coverage)"
	gcovr --filter src/ --gcov-ignore-parse-errors --fail-under-line 93 $(BUILD)

fuzz: BUILD = build-fuzz
fuzz:
	@scripts/dependencies build test clang
	@$(call configure,$(with_clang) -DSKF_SANITIZE=$(fuzz_sanitizers))
	@$(call compile,--target fuzzer)
	ls fuzz/corpus | xargs -n 1 -P $(JOBS) fuzz/run $(BUILD) $(FUZZ_SECONDS)

bench: with-tests
	$(BUILD)/bench/bench $(ONLY)

lint:
	@scripts/dependencies build test mpi replay lint
	@$(call configure,-DSKF_TESTS=ON)
	@$(configure_replay)
	scripts/lint $(BUILD)

format:
	git ls-files -co --exclude-standard '*.c' '*.h' '*.cpp' | xargs clang-format -i

clean:
	rm -rf build build-*

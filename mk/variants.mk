# The tests on other builds of the same sources. Each build has its own folder below $(BUILD).

.PHONY: test-sanitize test-races test-clang

# Buffers are sized by the number of lanes, so the narrowest and the widest vectors that run here show their faults.
WIDEST_ISA = $(lastword baseline $(filter $(ISAS),$(shell grep -qw avx2 /proc/cpuinfo && echo avx2; \
	grep -qw avx512bw /proc/cpuinfo && echo avx512)))
SANITIZED = $(MAKE) BUILD=$(BUILD)/sanitize ISAS='baseline $(filter-out baseline,$(WIDEST_ISA))' \
	CFLAGS='-O1 -g1 -fsanitize=address,undefined -fno-sanitize-recover=all'
test-sanitize: test-packages
	+@$(SANITIZED) test-unit test-kernels
	+@$(SANITIZED) test-service SERVICE_TEST_FLAGS=

# ThreadSanitizer. The threads share the same data with every instruction set.
test-races: test-packages
	+@$(MAKE) BUILD=$(BUILD)/races ISAS=baseline CFLAGS='-O1 -g1 -fsanitize=thread' all
	@WATERFALL_BIN=$(call absolute,$(BUILD)/races/bin) timeout 1800 node --test $(call files,tests/races,*.test.mjs)

# The C tests hold the fingerprints, so they also show that Clang's build gives the same counts.
test-clang: test-packages
	+@$(MAKE) BUILD=$(BUILD)/clang CC=clang test-unit test-kernels

# The test suites. ONLY=text runs the test files whose path holds that text.

TEST_PACKAGES := libcmocka-dev chromium curl python3 openssl procps iproute2
SHARED ?= ../shared
TEST_ENVIRONMENT = WATERFALL_BIN=$(call absolute,$(BUILD)/bin) WATERFALL_SHARED=$(call absolute,$(SHARED))

only = $(strip $(if $(ONLY),$(foreach file,$1,$(if $(findstring $(ONLY),$(file)),$(file))),$1))

.PHONY: test test-packages test-c test-unit test-kernels test-service test-browser test-reference test-long
test-packages: build-packages
	@mk/install-packages.sh $(TEST_PACKAGES)
	@node -e 'process.exit(parseInt(process.versions.node) < 18 ? 1 : 0)' || \
		{ echo "The tests need Node.js 18 or later, and this is $$(node --version)."; exit 1; }

# C tests end in _test.c. Those in a folder named `kernels` call the chain's own functions and are built for each
# instruction set; the others see the library as the programs do. Other C files beside them are their helpers.
C_TESTS := $(call files,tests,*_test.c)
KERNEL_TESTS := $(foreach file,$(C_TESTS),$(if $(findstring /kernels/,$(file)),$(file)))
c_programs = $(patsubst %.c,$(BUILD)/obj/%,$(filter-out $(KERNEL_TESTS),$(call only,$(filter $1/%,$(C_TESTS))))) \
	$(foreach isa,$(ISAS),$(patsubst %.c,$(BUILD)/$(isa)/%,$(call only,$(filter $1/%,$(KERNEL_TESTS)))))
SUPPORT_SOURCES := $(call files,tests/support,*.c)
KERNEL_SUPPORT_SOURCES := $(filter-out %_test.c,$(call files,tests/kernels,*.c))

$(patsubst %.c,$(BUILD)/obj/%.o,$(C_TESTS) $(SUPPORT_SOURCES)): | test-packages

$(BUILD)/libsupport.a: $(SUPPORT_SOURCES:%.c=$(BUILD)/obj/%.o)
	@rm -f $@
	@$(AR) qcsT $@ $^

$(BUILD)/obj/%_test: $(BUILD)/obj/%_test.o $(BUILD)/libsupport.a $(LIBRARY)
	@$(LINK) -lcmocka $(LIBS)

define KERNEL_TEST_RULES
$$(patsubst %.c,$$(BUILD)/$1/%.o,$$(KERNEL_TESTS) $$(KERNEL_SUPPORT_SOURCES)): | test-packages

$$(BUILD)/$1/libchain.a: $$(KERNEL_SUPPORT_SOURCES:%.c=$$(BUILD)/$1/%.o) $$(BUILD)/$1/whole.o mk/test.mk
	@rm -f $$@
	@$$(AR) qcsT $$@ $$(filter %.o,$$^)

$$(BUILD)/$1/%_test: $$(BUILD)/$1/%_test.o $$(BUILD)/$1/libchain.a $$(BUILD)/libsupport.a $$(LIBRARY)
	@$$(LINK) -lcmocka $$(LIBS)
endef
$(foreach isa,$(ISAS),$(eval $(call KERNEL_TEST_RULES,$(isa))))

run_c = $(TEST_ENVIRONMENT) mk/run-c-tests.sh $(filter %_test,$^)
node_tests = $(call only,$(call files,$1,*.test.mjs))
# The limit turns a test that waits for ever into a failure.
run_node = $(if $(call node_tests,$1),$(TEST_ENVIRONMENT) timeout 1800 node --test $2 $(call node_tests,$1))

test-unit: $(call c_programs,tests/unit) $(call c_programs,tests/links)
	@$(run_c)

test-kernels: $(call c_programs,tests/kernels)
	@$(run_c)

# Node leaves one core idle unless it is told otherwise, which its older versions cannot be.
SERVICE_TEST_FLAGS = $(shell node --help | grep -q -e --test-concurrency && echo --test-concurrency=$(CORES))
test-service: $(PROGRAMS) $(NODE_MODULES) test-packages
	@$(call run_node,tests/service,$(SERVICE_TEST_FLAGS))

test-browser: $(PROGRAMS) $(NODE_MODULES) test-packages
	@$(call run_node,tests/browser)

# One suite after the other: the service tests start real processes, and should have the cores to themselves.
test: test-packages
	@$(MAKE) test-unit test-kernels
	@$(MAKE) test-service
	@$(MAKE) test-python

# Checks against the known answers and reference curves in $(SHARED). CASES picks curves by prefix.
# The cases in reference/new run only when they are named.
NAMED_CASES := ep slot spatial
CHECK_REFERENCE = $(TEST_ENVIRONMENT) $(call absolute,$(SHARED)/tools/check-reference)
test-reference: $(call c_programs,tests/reference) $(PROGRAMS) $(NODE_MODULES) test-packages
	@test -d $(call absolute,$(SHARED)/reference) || { echo "test-reference needs the reference data: set SHARED to its folder"; exit 1; }
	@$(run_c)
	@$(call run_node,tests/reference)
	@$(if $(ONLY)$(CASES),,$(TEST_ENVIRONMENT) $(call absolute,$(SHARED)/tools/check-files))
	@$(if $(ONLY),,$(CHECK_REFERENCE) $(CASES))
	@$(if $(ONLY)$(CASES),,$(CHECK_REFERENCE) $(NAMED_CASES))

# Statistical checks that take minutes.
test-long: $(call c_programs,tests/long) $(PROGRAMS) $(NODE_MODULES) test-packages
	@$(run_c)
	@$(call run_node,tests/long)

# make            builds the three programs into build/bin
# make run        starts a server and prints a link that signs you in
# make test       runs the tests; docs/internals/development.md lists the longer checks
#
# Every target installs the Debian and npm packages that it lacks. The rules are in mk/, one file for each job.

.DEFAULT_GOAL := all
.DELETE_ON_ERROR:
.SECONDARY:
MAKEFLAGS += --no-builtin-rules --no-print-directory
# nproc would obey these variables, which clusters often set to 1.
CORES := $(shell env -u OMP_NUM_THREADS -u OMP_THREAD_LIMIT nproc)
ifeq ($(MAKELEVEL),0)
MAKEFLAGS += -j$(CORES)
endif

BUILD ?= build
DATA ?= data
LISTEN ?= 127.0.0.1:8080

# One word for the shell, whatever it holds; and the same for a path made absolute. $(abspath) would split at a space.
quote = '$(subst ','\'',$1)'
absolute = $(call quote,$(if $(filter /%,$(firstword $1)),,$(CURDIR)/)$1)

include mk/build.mk mk/test.mk
include $(filter-out mk/build.mk mk/test.mk,$(wildcard mk/*.mk))

.PHONY: all run clean
all: $(PROGRAMS)

run: all
	@exec $(BUILD)/bin/waterfall-server --data $(call quote,$(DATA)) --listen $(call quote,$(LISTEN)) \
		$(if $(WORKERS),--workers $(WORKERS)) --plugins --print-link

clean:
	rm -rf $(BUILD)

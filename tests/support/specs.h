/* Checks on whole specs, shared by tests and the fuzzer. */
#ifndef WATERFALL_TESTS_SUPPORT_SPECS_H
#define WATERFALL_TESTS_SUPPORT_SPECS_H

#include "schema/spec.h"

/* What must hold for every accepted spec: the resolved form resolves to itself, and each curve has the links that the
 * document itself gives. Returns the promise that is broken, or NULL. */
const char *spec_broken_promise(const Spec *spec, const cJSON *document, MatrixLibrary *matrices);

#endif

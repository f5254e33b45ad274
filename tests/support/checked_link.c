/* Apart from links.c, so that kernel tests can link without the engine. */
#include "tests/support/links.h"

#include "common/json.h"

cJSON *test_checked_link(MatrixLibrary *matrices, LinkFacts *facts, Faults *faults, const char *format, ...)
{
    va_list arguments;
    va_start(arguments, format);
    cJSON *link = test_vlink(faults, format, arguments);
    va_end(arguments);
    LinkFacts unused;
    return json_finish(link, link && engine_check(link, NULL, matrices, facts ? facts : &unused, faults));
}

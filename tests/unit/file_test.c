#include "common/file.h"
#include "tests/support/test.h"

#include <stdio.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

static void a_file_is_replaced_whole_and_read_within_its_limit(void **state)
{
    (void)state;
    char top[] = "/tmp/waterfall-file-XXXXXX", folder[64], path[80];
    require(mkdtemp(top));
    snprintf(folder, sizeof folder, "%s/inner", top);
    snprintf(path, sizeof path, "%s/token", folder);
    Error error;
    assert_false(file_write(path, "old", 3, 0600, &error));
    assert_non_null(strstr(error.message, "No such file"));
    assert_true(file_make_folders(folder, 0700, &error) && file_make_folders(folder, 0700, &error));
    assert_true(file_write(path, "older", 5, 0644, &error) && file_write(path, "a\0b", 3, 0600, &error));
    assert_false(file_make_folders(path, 0700, &error));

    size_t length;
    char *bytes = file_read(path, 3, &length, &error);
    require(bytes);
    assert_int_equal(length, 3);
    assert_memory_equal(bytes, "a\0b", 4);
    free(bytes);
    assert_null(file_read(path, 2, &length, &error));
    assert_non_null(strstr(error.message, "limit of 2 bytes"));
    assert_null(file_read(folder, 100, &length, &error));

    struct stat status;
    require(stat(path, &status) == 0);
    assert_int_equal(status.st_mode & 0777, 0600);
    assert_true(unlink(path) == 0 && rmdir(folder) == 0 && rmdir(top) == 0); /* so no draft was left */
}

int main(void)
{
    const struct CMUnitTest tests[] = {cmocka_unit_test(a_file_is_replaced_whole_and_read_within_its_limit)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}

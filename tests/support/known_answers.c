#include "tests/support/known_answers.h"

#include "common/file.h"
#include "tests/support/test.h"

#include <stdio.h>
#include <string.h>

static KnownAnswer parse_row(char *line, size_t numbers)
{
    KnownAnswer row = {0};
    require(numbers <= COUNT_OF(row.numbers));
    for (size_t i = 0; i < numbers; i++)
        row.numbers[i] = strtoul(line, &line, 10);
    char *rest;
    row.information = strtok_r(line, " \r", &rest);
    row.sent = strtok_r(NULL, " \r", &rest);
    require(row.information && row.sent);
    return row;
}

size_t for_each_known_answer(const char *name, size_t numbers, void (*check)(const KnownAnswer *row))
{
    const char *folder = getenv("WATERFALL_SHARED");
    require(folder);
    char path[4096], *rest;
    snprintf(path, sizeof path, "%s/vectors/%s", folder, name);
    Error error;
    char *text = file_read(path, 64 << 20, NULL, &error);
    if (!text)
        fail_msg("%s", error.message);
    size_t rows = 0;
    for (char *line = strtok_r(text, "\n", &rest); line; line = strtok_r(NULL, "\n", &rest)) {
        if (line[0] == '#')
            continue;
        KnownAnswer row = parse_row(line, numbers);
        check(&row);
        rows++;
    }
    free(text);
    return rows;
}

bool hex_bit(const char *digits, size_t index)
{
    return strtoul((char[]){digits[index / 4], 0}, NULL, 16) >> (3 - index % 4) & 1;
}

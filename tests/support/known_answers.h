/* The files of known answers in $WATERFALL_SHARED/vectors. A row holds numbers, then the information bits and the sent
 * bits in hexadecimal, first bit most significant. Lines that start with # are comments. */
#ifndef WATERFALL_TESTS_SUPPORT_KNOWN_ANSWERS_H
#define WATERFALL_TESTS_SUPPORT_KNOWN_ANSWERS_H

#include <stdbool.h>
#include <stddef.h>

typedef struct KnownAnswer {
    size_t numbers[4];
    const char *information, *sent;
} KnownAnswer;

/* Calls `check` for each row of the file, which has `numbers` numbers, and returns how many rows there were. */
size_t for_each_known_answer(const char *name, size_t numbers, void (*check)(const KnownAnswer *row));

bool hex_bit(const char *digits, size_t index);

#endif

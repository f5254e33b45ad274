#include "server/accounts/secrets.h"

#include "common/text.h"

#include <sodium.h>
#include <stdio.h>
#include <string.h>

/* Argon2id as OWASP recommends it at least. A hash records its parameters, so they may be raised later. */
enum { ARGON2_PASSES = 2, ARGON2_BYTES = 19 << 20 };

_Static_assert(PASSWORD_HASH_SIZE == crypto_pwhash_STRBYTES, "libsodium writes this many bytes");

void secret_create(char secret[SECRET_SIZE])
{
    unsigned char random[32];
    char digits[2 * sizeof random + 1];
    randombytes_buf(random, sizeof random);
    snprintf(secret, SECRET_SIZE, "wf_%s", sodium_bin2hex(digits, sizeof digits, random, sizeof random));
}

SecretHash secret_hash(const char *secret)
{
    SecretHash hash;
    crypto_generichash(hash.bytes, sizeof hash.bytes, (const unsigned char *)secret, strlen(secret), NULL, 0);
    return hash;
}

bool secret_matches(const char *secret, const SecretHash *hash)
{
    SecretHash given = secret_hash(secret);
    return sodium_memcmp(given.bytes, hash->bytes, sizeof given.bytes) == 0;
}

bool password_check(const char *password, Error *error)
{
    if (text_length(password) < PASSWORD_MIN_CHARACTERS)
        return error_set(error, "a password needs at least %d characters", PASSWORD_MIN_CHARACTERS);
    return strlen(password) <= PASSWORD_MAX_BYTES ||
           error_set(error, "the password is longer than the limit of %d bytes", PASSWORD_MAX_BYTES);
}

bool password_hash(const char *password, char hash[PASSWORD_HASH_SIZE])
{
    return crypto_pwhash_str_alg(hash, password, strlen(password), ARGON2_PASSES, ARGON2_BYTES,
                                 crypto_pwhash_ALG_ARGON2ID13) == 0;
}

bool password_matches(const char *password, const char hash[PASSWORD_HASH_SIZE])
{
    if (hash[0])
        return crypto_pwhash_str_verify(hash, password, strlen(password)) == 0;
    char unused[PASSWORD_HASH_SIZE];
    password_hash(password, unused);
    return false;
}

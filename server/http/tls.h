/* The administrator's certificate and key. */
#ifndef WATERFALL_SERVER_HTTP_TLS_H
#define WATERFALL_SERVER_HTTP_TLS_H

#include "common/error.h"

/* Both in PEM form. Start from `TlsIdentity identity = {0}`. */
typedef struct TlsIdentity {
    char *certificate;
    char *key;
} TlsIdentity;

/* Reads the files and checks that they belong together. Call tls_identity_free in any case. */
bool tls_identity_read(TlsIdentity *identity, const char *certificate_file, const char *key_file, Error *error);
void tls_identity_free(TlsIdentity *identity);

#endif

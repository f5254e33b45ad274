#include "server/slurm/job_script.h"

#include "server/pool.h"

#include <limits.h>
#include <string.h>

#define CERTIFICATE_BEGIN "-----BEGIN CERTIFICATE-----"
#define CERTIFICATE_END "-----END CERTIFICATE-----"

static void append_quoted(Buffer *script, const char *text)
{
    buffer_append_text(script, "'");
    for (; *text; text++) {
        if (*text == '\'')
            buffer_append_text(script, "'\\''");
        else
            buffer_append(script, text, 1);
    }
    buffer_append_text(script, "'");
}

/* The first certificate alone: some files hold the private key too. */
static void append_certificate(Buffer *script, const char *pem)
{
    const char *begin = strstr(pem, CERTIFICATE_BEGIN), *end = begin ? strstr(begin, CERTIFICATE_END) : NULL;
    if (end)
        buffer_printf(script, "%.*s" CERTIFICATE_END "\nPEM\n", (int)(end - begin), begin);
}

char *job_script(const SlurmOptions *options, Error *error)
{
    const SlurmSettings *settings = &options->settings;
    char beside[PATH_MAX];
    if (!settings->worker_program && !pool_worker_program(beside, error))
        return NULL;

    Buffer script = {0};
    buffer_append_text(&script, "#!/bin/sh\nexec ");
    append_quoted(&script, settings->worker_program ? settings->worker_program : beside);
    buffer_append_text(&script, " --server ");
    append_quoted(&script, settings->server_url);
    buffer_printf(&script, " --idle-exit %g --token-file /dev/stdin <<'TOKEN'%s\n%s\nTOKEN\n", settings->idle_seconds,
                  options->certificate ? " --pin-certificate /dev/fd/3 3<<'PEM'" : "", options->worker_token);
    if (options->certificate)
        append_certificate(&script, options->certificate);
    char *text = buffer_take(&script);
    if (!text)
        error_set(error, "out of memory");
    return text;
}

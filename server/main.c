/* waterfall-server: reads the command line, and serves or does one task. */
#include "common/file.h"
#include "common/version.h"
#include "server/service.h"
#include "server/store/backup.h"

#include <signal.h>
#include <stdlib.h>

enum { EXIT_USAGE = 2 };

static bool run(const Settings *settings, Error *error)
{
    if (settings->backup_file)
        return backup_create(settings->data_folder, settings->backup_file, error);
    if (!file_make_folders(settings->data_folder, 0700, error))
        return false;
    if (settings->restore_file)
        return backup_restore(settings->restore_file, settings->data_folder, error);
    return service_run(settings, error);
}

int main(int argc, char **argv)
{
    Settings settings;
    Error error;
    if (!settings_parse(&settings, argc, argv, &error)) {
        fprintf(stderr, "waterfall-server: %s\nwaterfall-server --help lists the options.\n", error.message);
        return EXIT_USAGE;
    }
    if (settings.help) {
        settings_print_help(stdout);
        return EXIT_SUCCESS;
    }
    if (settings.version) {
        puts("waterfall-server " WATERFALL_VERSION " (engine " ENGINE_VERSION ")");
        return EXIT_SUCCESS;
    }

    /* A disconnected client and a file at its size limit must give errors, not end the process. */
    signal(SIGPIPE, SIG_IGN);
    signal(SIGXFSZ, SIG_IGN);

    if (run(&settings, &error))
        return EXIT_SUCCESS;
    fprintf(stderr, "waterfall-server: %s\n", error.message);
    return EXIT_FAILURE;
}

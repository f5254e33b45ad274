#include "cli/cli.h"
#include "cli/terminal.h"

#include <errno.h>
#include <string.h>

int main(int count, char **arguments)
{
    Cli cli = {0};
    Status status = read_arguments(&cli, count, arguments);
    if (cli.command)
        status = cli.command->run(&cli);
    http_client_destroy(cli.client);
    if (fflush(stdout) != 0 || ferror(stdout))
        status = complain(STATUS_FAILED, "Cannot write the output: %s.", strerror(errno));
    return (int)status;
}

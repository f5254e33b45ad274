/* The batch script of a worker job. It carries the token and the certificate, so the nodes need no shared folder, and
 * neither appears on a command line. */
#ifndef WATERFALL_SERVER_SLURM_JOB_SCRIPT_H
#define WATERFALL_SERVER_SLURM_JOB_SCRIPT_H

#include "server/slurm/slurm.h"

/* The caller frees it. */
char *job_script(const SlurmOptions *options, Error *error);

#endif

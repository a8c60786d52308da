/* skyferry-mpi: each rank runs its part of a study into a journal, and rank 0 gathers them. */
#include <mpi.h>
#include <string.h>

#include "../cli.h"

static int rank, ranks;

static int run(Session *session) {
    if (strcmp(session->output, "-") == 0 || strcmp(session->inputs[0], "-") == 0)
        return usage_error(session, "ranks cannot share standard input or output");
    char part[32];
    snprintf(part, sizeof part, "%d/%d", rank, ranks);
    skf_code code = skf_options_set(session->options, "worker", part, &session->error);
    if (code == SKF_OK)
        code =
            skf_sweep(session->inputs[0], session->output, session->options, NULL, &session->error);
    int status = status_of(session, code), worst;
    MPI_Allreduce(&status, &worst, 1, MPI_INT, MPI_MAX, MPI_COMM_WORLD);
    if (worst || rank > 0)
        return worst;
    code = skf_options_set(session->options, "worker", NULL, &session->error);
    return status_of(session, code ? code
                                   : skf_sweep(session->inputs[0], session->output,
                                               session->options, NULL, &session->error));
}

static const Command COMMAND = {
    "sweep",
    "STUDY -o CSV [OPTIONS]",
    "Run a Monte Carlo study under MPI",
    "The output's folder must be one that all ranks share.\n"
    "\nOptions:\n"
    "  -o CSV              the same rows as from 'skyferry sweep'\n"
    "  --shard I/N         run only part I of N, counting from 0\n"
    "  --threads N         for each rank; default: the cores that it is bound to\n"
    "\nExample:\n  mpirun -n 2 skyferry-mpi sweep examples/study.json -o rows.csv\n",
    1,
    1,
    true,
    run,
    "-o --shard --threads"};

int main(int count, char **arguments) {
    int provided;
    MPI_Init_thread(&count, &arguments, MPI_THREAD_FUNNELED, &provided);
    MPI_Comm_rank(MPI_COMM_WORLD, &rank);
    MPI_Comm_size(MPI_COMM_WORLD, &ranks);
    int skipped = count > 1 && strcmp(arguments[1], "sweep") == 0 ? 2 : 1;
    int status = run_command(&COMMAND, count - skipped, arguments + skipped);
    MPI_Finalize();
    return status;
}

#include <string.h>

#include "cli.h"

static int run(Session *session) {
    bool to_file = session->output && strcmp(session->output, "-") != 0;
    watch_progress(session->options);
    skf_code code = skf_sweep(session->inputs[0], to_file ? session->output : NULL,
                              session->options, &session->text, &session->error);
    return to_file ? status_of(session, code) : write_result(session, code);
}

const Command SWEEP_COMMAND = {
    "sweep",
    "STUDY [-o CSV] [OPTIONS]",
    "Run a Monte Carlo study, one row of CSV for each run",
    "With -o, a sweep that is stopped or killed resumes when it is run again.\n"
    "Under MPI, use: mpirun skyferry-mpi sweep STUDY -o CSV\n"
    "\nOptions:\n"
    "  -o CSV              default: standard output\n"
    "  --shard I/N         run only part I of N, counting from 0\n"
    "  --threads N         default: all cores\n"
    "\nExample:\n  skyferry sweep examples/study.json -o rows.csv\n",
    1,
    1,
    false,
    run,
    "-o"};

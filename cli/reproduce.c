#include "cli.h"

static int run(Session *session) {
    watch_progress(session->options);
    int status =
        status_of(session, skf_reproduce(session->output, session->options, &session->error));
    if (!status)
        printf("The figures are in %s/index.html\n", session->output);
    return status;
}

const Command REPRODUCE_COMMAND = {
    "reproduce",
    "-o DIR [OPTIONS]",
    "Run the paper's experiments, and chart them",
    "DIR gets a CSV file for each figure, index.html, and the study files. Edit one of those\n"
    "and run the command again to change its experiment.\n"
    "\nOptions:\n"
    "  -o DIR              created if it is missing\n"
    "  --quick             few seeds and points, in under a minute\n"
    "  --threads N         default: all cores\n"
    "\nExample:\n  skyferry reproduce --quick -o figures\n",
    0,
    0,
    true,
    run,
    "-o"};

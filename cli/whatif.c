#include "cli.h"

static int run(Session *session) {
    int status = load_inputs(session);
    if (status)
        return status;
    watch_progress(session->options);
    return write_with_summary(session,
                              skf_whatif(session->scenario, session->options, &session->text,
                                         &session->summary, &session->error));
}

const Command WHATIF_COMMAND = {
    "whatif",
    "SCENARIO [--lose-each] [--delay-each S,S...] [--gateways FILE] [-o CSV]",
    "Plan again for each lost node, late drone or further gateway, and rank them",
    "It also takes the options of 'skyferry plan', which hold for every change.\n"
    "\nOptions:\n"
    "  --lose-each         take out each node in turn, with its own data\n"
    "  --delay-each S,S    start each node that moves this much later\n"
    "  --gateways FILE     sites, written like a tower list; each in turn joins every transfer's\n"
    "                      sinks\n"
    "  -o CSV              write a row for each change\n"
    "  --threads N         default: all cores\n"
    "\nExample:\n  skyferry whatif examples/delivery/scenario.json --lose-each --slot-s 2\n",
    1,
    1,
    false,
    run,
    "-o"};

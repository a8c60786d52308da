

#include "cli.h"

static int run(Session *session) {
    int status = load_inputs(session);
    if (status)
        return status;
    watch_progress(session->options);
    return write_with_summary(session,
                              skf_simulate(session->scenario, session->plan, session->options,
                                           &session->text, &session->summary, &session->error));
}

const Command SIMULATE_COMMAND = {
    "simulate",
    "SCENARIO PLAN [-o JSON] [OPTIONS]",
    "Fly a plan through random fading, map error and timing error",
    "The scenario may differ from the one that was planned, to see how the plan holds up.\n"
    "\nOptions:\n"
    "  -o JSON             write the full results\n"
    "  --runs N            default: 1000\n"
    "  --seed N            default: 1\n"
    "  --threads N         default: all cores\n"
    "\nExample:\n  skyferry simulate examples/delivery/scenario.json plan.json --runs 200\n",
    2,
    2,
    false,
    run,
    "-o"};

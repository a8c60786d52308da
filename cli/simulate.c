#include <string.h>

#include "cli.h"

static int run(Session *session) {
    int status = load_inputs(session);
    if (status)
        return status;
    watch_progress(session->options);
    char *summary = NULL;
    status = status_of(session, skf_simulate(session->scenario, session->plan, session->options,
                                             &session->text, &summary, &session->error));
    if (!status && session->output)
        status = write_text(session, session->output);
    if (!status)
        fputs(summary, session->output && strcmp(session->output, "-") == 0 ? stderr : stdout);
    skf_text_free(summary);
    return status;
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
    run};

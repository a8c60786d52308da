#include <stdlib.h>

#include "cli.h"

static int run(Session *session) {
    char *end = NULL;
    double at_s = session->at_s ? strtod(session->at_s, &end) : 0;
    if (!session->at_s || end == session->at_s || *end)
        return usage_error(session, "--at-s needs a time in seconds");
    int status = load_inputs(session);
    if (status)
        return status;
    skf_plan *previous = session->plan;
    watch_progress(session->options);
    status =
        status_of(session, skf_replan_as_flown(session->scenario, previous, at_s, session->lost,
                                               (size_t)session->lost_count, session->late,
                                               (size_t)session->late_count, session->sent,
                                               (size_t)session->sent_count, session->options,
                                               &session->plan, &session->error));
    skf_plan_free(previous);
    /* An answer without windows must not replace the plan that the fleet is flying. */
    if (!status && !has_plan(session) && same_file(session->output, session->inputs[1]))
        session->output = NULL;
    return status ? status : deliver_plan(session);
}

const Command REPLAN_COMMAND = {
    "replan",
    "SCENARIO PLAN --at-s T [--lost NODE]... [--late NODE=S]... [-o PLAN]",
    "Keep what has happened, and plan the rest again",
    "SCENARIO may have changed. The old plan's options carry over.\n"
    "\nOptions:\n"
    "  -o PLAN             write the new plan, with the history of the old one\n"
    "  --at-s T            the time now\n"
    "  --lost NODE         is gone from T on, with its data; may be repeated\n"
    "  --late NODE=S       runs S seconds behind the scenario; may be repeated\n"
    "  --sent FILE         a node's sent.csv, which says what it has sent; may be repeated\n"
    "  --recount           SCENARIO describes the past too: count what finished hops carried\n"
    "                      under it, instead of taking them as planned\n"
    "  --limit-dbm X       another limit on the interference\n"
    "  --partial           if not everything fits, deliver the most that does, by priority\n"
    "  --confidence P      another chance that each transfer arrives whole\n"
    "  --margin-db M       another margin on every data link\n"
    "  --overhead F        another share that protocols add to the data\n"
    "  --access shared     let many nodes send at once from now on\n"
    "  --split N|stream    divide the transfers otherwise\n"
    "  --time-limit-s S    stop improving after S seconds\n"
    "  --threads N         default: all cores\n"
    "\nExample:\n  skyferry replan examples/delivery/scenario.json plan.json --at-s 200 --lost "
    "grocer -o new.json\n",
    2,
    2,
    false,
    run,
    "-o --at-s --lost --late --sent"};

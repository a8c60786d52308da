#include "cli.h"

static int run(Session *session) {
    skf_plan *draft = NULL;
    skf_code code = skf_scenario_read(session->inputs[0], session->options, &session->scenario,
                                      &session->error);
    if (code == SKF_OK)
        code = skf_draft_read(session->inputs[1], &draft, &session->error);
    if (code == SKF_OK) {
        watch_progress(session->options);
        code = skf_evaluate(session->scenario, draft, session->options, &session->plan,
                            &session->error);
    }
    skf_plan_free(draft);
    return code == SKF_OK ? deliver_plan(session) : status_of(session, code);
}

const Command EVALUATE_COMMAND = {
    "evaluate",
    "SCENARIO PLAN [-o PLAN] [OPTIONS]",
    "Score a plan of your own by the least interference at which it delivers",
    "PLAN needs only \"skyferry\" and \"transfers\". Its windows are kept, and hops without\n"
    "windows are timed. Its options carry over, unless a flag replaces them.\n"
    "\nOptions:\n"
    "  -o PLAN             write the scored plan as JSON\n"
    "  --report HTML       write the interactive report\n"
    "  --tiles URL         where that report loads its street map from, once it is ticked\n"
    "  --split N|stream    how the plan divides every transfer, if not as the scenario says\n"
    "  --align-s S         windows start and end on multiples of S\n"
    "  --power P           adaptive or scheduled, as for 'skyferry plan'\n"
    "  --exceed F          how often scheduled power may exceed the limit\n"
    "  --margin-db M       take every data link to be M dB weaker\n"
    "  --overhead F        the share that protocols add to the data\n"
    "  --capacity C        tight, bound, approx1 or approx2\n"
    "  --slot-s S          the slot length, if the scenario sets none\n"
    "  --time-limit-s S    stop improving the timing of many pieces after S seconds\n"
    "  --threads N         default: all cores\n"
    "\nExample:\n  skyferry evaluate examples/delivery/scenario.json plan.json -o scored.json\n",
    2,
    2,
    false,
    run,
    "-o --report --tiles"};

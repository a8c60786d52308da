#include "cli.h"

static int run(Session *session) {
    int status = load_inputs(session);
    if (status)
        return status;
    skf_code code = skf_verify(session->scenario, session->plan, session->options, &session->text,
                               &session->error);
    if (code == SKF_OK)
        printf("%s: the plan holds\n", session->inputs[1]);
    if (code != SKF_REJECTED)
        return status_of(session, code);
    fprintf(stderr, "%s: the plan fails its check\n%s", session->inputs[1], session->text);
    return EXIT_NO_PLAN;
}

const Command VERIFY_COMMAND = {
    "verify",
    "SCENARIO PLAN",
    "Recheck a plan, and name each rule that it breaks",
    "The check shares no rate tables with the solvers. The exit status is 1 if it fails.\n"
    "\nExample:\n  skyferry verify examples/delivery/scenario.json plan.json\n",
    2,
    2,
    false,
    run,
    ""};

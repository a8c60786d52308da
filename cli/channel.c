#include "cli.h"

static int run(Session *session) {
    int status = load_inputs(session);
    if (status)
        return status;
    watch_progress(session->options);
    return write_result(
        session, skf_channel(session->scenario, session->options, &session->text, &session->error));
}

const Command CHANNEL_COMMAND = {
    "channel",
    "SCENARIO [-o CSV]",
    "Write a scenario's gains in the form of a \"links\" radio map",
    "Options:\n"
    "  -o CSV              default: standard output\n"
    "  --slot-s S          the time between rows; default: the scenario's slots\n"
    "\nExample:\n  skyferry channel examples/delivery/scenario.json -o links.csv\n",
    1,
    1,
    false,
    run,
    "-o"};

#include "cli.h"

int write_report(Session *session, const char *path) {
    int status = status_of(session, skf_export(session->scenario, session->plan, "report",
                                               session->options, &session->text, &session->error));
    int written = session->text ? write_text(session, path) : 0;
    return written ? written : status;
}

static int run(Session *session) {
    int status = load_inputs(session);
    watch_progress(session->options);
    return status ? status : write_report(session, session->output);
}

const Command REPORT_COMMAND = {
    "report",
    "SCENARIO PLAN -o HTML [--compare] [--tiles URL]",
    "Show a plan as one interactive HTML file that works offline",
    "Options:\n"
    "  -o HTML             the page\n"
    "  --compare           also plan by the paper's method, its baselines and direct sending\n"
    "  --tiles URL         where the street map loads from, once it is ticked; for instance\n"
    "                      https://tiles.example/{z}/{x}/{y}.png\n"
    "  --threads N         default: all cores\n"
    "\nExample:\n  skyferry report examples/delivery/scenario.json plan.json --compare -o "
    "plan.html\n",
    2,
    2,
    true,
    run,
    "-o --compare --tiles --threads"};

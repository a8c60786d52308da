#include <string.h>

#include "cli.h"

static bool is_standard_output(const char *path) {
    return path && strcmp(path, "-") == 0;
}

static int write_plan(Session *session) {
    return write_result(session, skf_plan_json(session->plan, &session->text, &session->error));
}

/* Standard output is for a plan that was found, unless a file is using it. */
static int print_summary(Session *session, bool found) {
    int status = status_of(session, skf_export(session->scenario, session->plan, "summary", NULL,
                                               &session->text, &session->error));
    if (status)
        return status;
    if (found && !is_standard_output(session->output) && !is_standard_output(session->report))
        return write_text(session, NULL);
    fputs(session->text, stderr);
    return 0;
}

bool has_plan(const Session *session) {
    skf_status status = skf_plan_status(session->plan);
    return status == SKF_OPTIMAL || status == SKF_FEASIBLE || status == SKF_PARTIAL;
}

/* Files come before standard output, whose reader may have gone. */
int deliver_plan(Session *session) {
    bool found = has_plan(session);
    bool prints_plan = is_standard_output(session->output);
    int status = session->output && !prints_plan ? write_plan(session) : 0;
    if (status)
        return status;
    int report_status = session->report ? write_report(session, session->report) : 0;
    if (prints_plan)
        status = write_plan(session);
    if (!status)
        status = print_summary(session, found);
    if (status || report_status)
        return status ? status : report_status;
    if (session->report && !is_standard_output(session->report))
        fprintf(stderr, "The report is in %s\n", session->report);
    return found ? 0 : EXIT_NO_PLAN;
}

static int run(Session *session) {
    int status = load_inputs(session);
    if (status)
        return status;
    watch_progress(session->options);
    status = status_of(
        session, skf_solve(session->scenario, session->options, &session->plan, &session->error));
    return status ? status : deliver_plan(session);
}

const Command PLAN_COMMAND = {
    "plan",
    "SCENARIO [-o PLAN] [OPTIONS]",
    "Plan the relays, timing and power, and print a summary",
    "Options:\n"
    "  -o PLAN             write the plan as JSON\n"
    "  --report HTML       write the interactive report\n"
    "  --compare           set the other methods beside the plan in that report\n"
    "  --tiles URL         where that report loads its street map from, once it is ticked\n"
    "\nWhat to plan for:\n"
    "  --objective O       interference (default), time, volume, or the least radiated energy\n"
    "  --limit-dbm X       the most interference allowed; time and volume need it\n"
    "  --minimise M        all (default): also lower the transfers that do not set the peak;\n"
    "                      or peak: send everything at the least peak\n"
    "  --split N|stream    cut every transfer into N equal pieces, or divide it freely\n"
    "  --partial           if not everything fits, deliver the most that does, by priority\n"
    "  --align-s S         start and end windows on multiples of S\n"
    "  --access A          exclusive (default): one sender at a time; or shared: many at once\n"
    "\nWhat to promise:\n"
    "  --power P           adaptive (default), or scheduled: fixed before take-off\n"
    "  --exceed F          how often scheduled power may exceed the limit; default: 0.01\n"
    "  --confidence P      each transfer arrives whole with this probability, 0.5 to 0.999\n"
    "  --margin-db M       plan as if every data link were M dB weaker\n"
    "  --overhead F        the share that protocols add to the data; ION needs 0.07\n"
    "\nHow to solve:\n"
    "  --method M          auto (default), paper, spacetime, aggregate, brute or direct\n"
    "  --backtracking A    the step of method paper, from 0 to 0.99; default: 0.5\n"
    "  --start-seed N      draws that method's first hop times, or its first shares of airtime\n"
    "  --capacity C        tight (default), or the paper's bound, approx1 or approx2\n"
    "  --slot-s S          the slot length, if the scenario sets none\n"
    "  --time-limit-s S    stop improving after S seconds; Ctrl-C also keeps the best plan\n"
    "  --threads N         default: all cores\n"
    "\nExample:\n  skyferry plan examples/delivery/scenario.json -o plan.json\n",
    1,
    1,
    false,
    run,
    "-o --report --compare --tiles"};

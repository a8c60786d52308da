#include <string.h>

#include "cli.h"

static int write_evidence(Session *session, char *const *texts, skf_code code) {
    const char *paths[] = {session->output, session->csv, session->report};
    FILE *words = stdout;
    for (int i = 0; i < 3; i++) {
        if (paths[i] && strcmp(paths[i], "-") == 0) {
            fputs(texts[i], stdout);
            words = stderr;
        } else if (paths[i] && skf_text_save(texts[i], paths[i], &session->error) != SKF_OK) {
            return status_of(session, session->error.code);
        }
    }
    clear_progress();
    fputs(session->summary, words);
    return fflush(stdout) == EOF ? EXIT_SYSTEM : (int)code;
}

static int run(Session *session) {
    skf_error *error = &session->error;
    const char *path = session->inputs[1];
    char *texts[3] = {NULL};
    skf_code code =
        skf_scenario_read(session->inputs[0], session->options, &session->scenario, error);
    if (code == SKF_OK &&
        (strcmp(path, "-") == 0 || skf_plan_read(path, &session->plan, error) != SKF_OK))
        code = skf_draft_read(path, &session->plan, error);
    if (code != SKF_OK)
        return status_of(session, code);
    watch_progress(session->options);
    code = skf_audit(session->scenario, session->plan, session->flown, (size_t)session->flown_count,
                     session->sent, (size_t)session->sent_count, session->options,
                     session->output ? &texts[0] : NULL, session->csv ? &texts[1] : NULL,
                     session->report ? &texts[2] : NULL, &session->summary, error);
    int status = session->summary ? write_evidence(session, texts, code) : status_of(session, code);
    for (int i = 0; i < 3; i++)
        skf_text_free(texts[i]);
    return status;
}

const Command AUDIT_COMMAND = {
    "audit",
    "SCENARIO PLAN [--flown NODE=LOG]... [--sent FILE]... [OPTIONS]",
    "Say what a plan does as written, or what it did as flown",
    "PLAN may be a draft with windows and power_dbm. The files are always written, and the exit\n"
    "status is 1 if a limit or a deadline was missed.\n"
    "\nOptions:\n"
    "  --flown NODE=LOG    the track that a node really flew; may be repeated\n"
    "  --sent FILE         a node's sent.csv; may be repeated\n"
    "  --limit-dbm X       for protected nodes without a limit of their own; default: the plan's\n"
    "  -o JSON             write every figure\n"
    "  --csv FILE          write what each protected node took in, over time\n"
    "  --report HTML       write the evidence as a page\n"
    "  --threads N         default: all cores\n"
    "\nExample:\n  skyferry audit examples/delivery/scenario.json plan.json --report audit.html\n",
    2,
    2,
    false,
    run,
    "-o --csv --report --flown --sent"};

/* What the commands share. They use the public header only. */
#ifndef SKF_CLI_CLI_H
#define SKF_CLI_CLI_H

#include <stdbool.h>
#include <stdio.h>

#include "skyferry.h"

enum { EXIT_NO_PLAN = 1, EXIT_USAGE = 2, EXIT_SYSTEM = 3 };

typedef struct Session Session;

typedef struct Command {
    const char *name;
    const char *arguments; /* as the usage line shows them */
    const char *purpose;

    const char *help;
    int fewest_inputs, most_inputs;
    bool needs_output;
    int (*run)(Session *session);
    const char *flags; /* beyond the options that skf_option_name lists for it */
} Command;

/* One run of a command. Whatever it holds is freed when the command returns. */
struct Session {
    const Command *command;
    const char **inputs, **lost, **late, **flown, **sent;
    int input_count, lost_count, late_count, flown_count, sent_count;
    bool compare, tiles; /* flags that concern only the report */
    const char *output, *report, *csv, *format, *at_s;
    skf_options *options;
    skf_scenario *scenario;
    skf_plan *plan;
    char *text, *summary;
    skf_error error;
};

/* Parses the arguments after the command's name, and runs it. Returns the exit status. */
int run_command(const Command *command, int count, char **arguments);
void print_help(const Command *command);

/* Prints the error of a failed call, and returns the exit status for `code`. */
int status_of(Session *session, skf_code code);
int usage_error(const Session *session, const char *format, ...)
    __attribute__((format(printf, 2, 3)));

/* `a` may be NULL. */
bool same_file(const char *a, const char *b);

/* Reads the scenario from the first input, and the plan from the second if there is one. */
int load_inputs(Session *session);

/* Writes session->text to a file, or to standard output for "-" or NULL, and frees it. */
int write_text(Session *session, const char *path);

/* The same, for the text that a call has just made or failed to make. A plan that fails its
 * check may have one too. */
int write_result(Session *session, skf_code code);

/* For a call that makes a file's text and a summary: saves the one if asked, and prints the other.
 */
int write_with_summary(Session *session, skf_code code);

int write_report(Session *session, const char *path);

/* Did the solver give a plan that can be flown? */
bool has_plan(const Session *session);

/* Writes session->plan and its summary. */
int deliver_plan(Session *session);

/* Lets Ctrl-C stop a long call, and shows its progress on a terminal. */
void watch_progress(skf_options *options);
void clear_progress(void);

extern const Command INIT_COMMAND, PLAN_COMMAND, EVALUATE_COMMAND, VERIFY_COMMAND, CHANNEL_COMMAND,
    TRACK_COMMAND, GENERATE_COMMAND, SIMULATE_COMMAND, SWEEP_COMMAND, REPRODUCE_COMMAND,
    MAP_FIT_COMMAND, MAP_QUERY_COMMAND, REPLAN_COMMAND, EXPORT_COMMAND, REPORT_COMMAND,
    AUDIT_COMMAND, WHATIF_COMMAND;

#endif

#include <errno.h>
#include <signal.h>
#include <stdarg.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>

#include "cli.h"

void print_help(const Command *command) {
    printf("Usage: skyferry %s %s\n\n%s.\n\n%s", command->name, command->arguments,
           command->purpose, command->help);
}

int usage_error(const Session *session, const char *format, ...) {
    va_list arguments;
    va_start(arguments, format);
    fprintf(stderr, "skyferry %s: ", session->command->name);
    vfprintf(stderr, format, arguments);
    fprintf(stderr, "\nUsage: skyferry %s %s\nSee 'skyferry %s --help'.\n", session->command->name,
            session->command->arguments, session->command->name);
    va_end(arguments);
    return EXIT_USAGE;
}

int status_of(Session *session, skf_code code) {
    clear_progress();
    if (code != SKF_OK)
        fprintf(stderr, "skyferry: %s\n", session->error.message);
    return code == SKF_STOPPED ? EXIT_NO_PLAN : (int)code;
}

static void print_note(void *user, const char *note) {
    clear_progress();
    fprintf(stderr, "note: %s\n", note);
}

typedef enum { UNKNOWN_FLAG, SWITCH_FLAG, VALUE_FLAG } FlagKind;

static bool is_listed(const char *list, const char *flag) {
    for (size_t size; (size = strcspn(list, " ")) > 0; list += size + (list[size] == ' '))
        if (strlen(flag) == size && strncmp(list, flag, size) == 0)
            return true;
    return false;
}

/* The flag of the option "slot_s" is "--slot-s". */
static bool is_option_of(const Command *command, const char *flag) {
    const char *name;
    for (size_t i = 0; (name = skf_option_name(command->name, i)); i++) {
        char spelled[65];
        snprintf(spelled, sizeof spelled, "--%s", name);
        for (char *underscore; (underscore = strchr(spelled, '_'));)
            *underscore = '-';
        if (strcmp(spelled, flag) == 0)
            return true;
    }
    return false;
}

static FlagKind flag_kind(const Command *command, const char *flag) {
    static const char SWITCHES[] = "--compare --example --lose-each --partial --quick --recount";
    if (!is_listed(command->flags, flag) && !is_option_of(command, flag))
        return UNKNOWN_FLAG;
    return is_listed(SWITCHES, flag) ? SWITCH_FLAG : VALUE_FLAG;
}

static int set_flag(Session *session, const char *flag, const char *value) {
    if (strcmp(flag, "--compare") == 0)
        session->compare = strcmp(value, "true") == 0;
    if (strcmp(flag, "--tiles") == 0)
        session->tiles = true;
    if (strcmp(flag, "-o") == 0)
        session->output = value;
    else if (strcmp(flag, "--report") == 0)
        session->report = value;
    else if (strcmp(flag, "--format") == 0)
        session->format = value;
    else if (strcmp(flag, "--at-s") == 0)
        session->at_s = value;
    else if (strcmp(flag, "--lost") == 0)
        session->lost[session->lost_count++] = value;
    else if (strcmp(flag, "--late") == 0)
        session->late[session->late_count++] = value;
    else if (strcmp(flag, "--flown") == 0)
        session->flown[session->flown_count++] = value;
    else if (strcmp(flag, "--sent") == 0)
        session->sent[session->sent_count++] = value;
    else if (strcmp(flag, "--csv") == 0)
        session->csv = value;
    else if (skf_options_set(session->options, flag + 2, value, &session->error) != SKF_OK)
        return usage_error(session, "--%s", session->error.message);
    return 0;
}

static int parse(Session *session, int count, char **arguments) {
    bool flags_ended = false;
    for (int i = 0; i < count; i++) {
        const char *argument = arguments[i];
        if (flags_ended || argument[0] != '-' || !argument[1]) {
            session->inputs[session->input_count++] = argument;
            continue;
        }
        flags_ended = strcmp(argument, "--") == 0;
        if (flags_ended)
            continue;
        char flag[65];
        const char *equals = strchr(argument, '=');
        snprintf(flag, sizeof flag, "%.*s", (int)strcspn(argument, "= "), argument);
        if (strcmp(flag, "--output") == 0)
            snprintf(flag, sizeof flag, "-o");
        FlagKind kind = flag_kind(session->command, flag);
        if (kind == UNKNOWN_FLAG)
            return usage_error(session, "unknown option %s", flag);
        if (kind == VALUE_FLAG && !equals && i + 1 == count)
            return usage_error(session, "%s needs a value", flag);
        const char *value = equals ? equals + 1 : "true";
        if (kind == VALUE_FLAG && !equals)
            value = arguments[++i];
        int status = set_flag(session, flag, value);
        if (status)
            return status;
    }
    return 0;
}

bool same_file(const char *a, const char *b) {
    struct stat first, second;
    return a && stat(a, &first) == 0 && stat(b, &second) == 0 && S_ISREG(first.st_mode) &&
           first.st_dev == second.st_dev && first.st_ino == second.st_ino;
}

static bool same_name(const char *a, const char *b) {
    return a && b && strcmp(a, b) == 0;
}

static int check_kept(const Session *session, const char *input) {
    if (same_file(session->output, input) || same_file(session->report, input) ||
        same_file(session->csv, input))
        return usage_error(session, "the output would overwrite the input \"%s\"", input);
    return 0;
}

static int check_arguments(const Session *session) {
    const Command *command = session->command;
    if (session->input_count < command->fewest_inputs)
        return usage_error(session, "an argument is missing");
    if (session->input_count > command->most_inputs)
        return usage_error(session, "unexpected argument \"%s\"",
                           session->inputs[command->most_inputs]);
    if (command->needs_output && !session->output)
        return usage_error(session, "-o is missing");
    bool writes_report = session->report || strcmp(command->name, "report") == 0;
    if ((session->compare || session->tiles) && !writes_report)
        return usage_error(session, "%s needs --report", session->tiles ? "--tiles" : "--compare");
    if (same_name(session->output, session->report))
        return usage_error(session, "-o and --report name the same file");
    if (same_name(session->csv, session->output) || same_name(session->csv, session->report))
        return usage_error(session, "--csv names the same file as another output");
    bool replaces_plan =
        strcmp(command->name, "replan") == 0; /* the new plan holds the old one's history */
    int status = 0;
    for (int i = 0; !status && i < session->input_count - replaces_plan; i++)
        status = check_kept(session, session->inputs[i]);
    for (int i = 0; !status && i < session->sent_count; i++)
        status = check_kept(session, session->sent[i]);
    for (int i = 0; !status && i < session->flown_count; i++)
        if (strchr(session->flown[i], '='))
            status = check_kept(session, strchr(session->flown[i], '=') + 1);
    return status;
}

/* A note that meets a closed pipe must not end the command before its files are written. So
 * SIGPIPE is held back, and takes its usual effect afterwards. */
static int run_to_the_end(Session *session) {
    sigset_t closed_pipe, previous;
    sigemptyset(&closed_pipe);
    sigaddset(&closed_pipe, SIGPIPE);
    sigprocmask(SIG_BLOCK, &closed_pipe, &previous);
    int status = session->command->run(session);
    sigprocmask(SIG_SETMASK, &previous, NULL);
    return status;
}

int run_command(const Command *command, int count, char **arguments) {
    for (int i = 0; i < count && strcmp(arguments[i], "--") != 0; i++) {
        if (strcmp(arguments[i], "--help") != 0 && strcmp(arguments[i], "-h") != 0)
            continue;
        print_help(command);
        return 0;
    }
    Session session = {.command = command,
                       .options = skf_options_new(),
                       .inputs = calloc((size_t)count + 1, sizeof(char *)),
                       .lost = calloc((size_t)count + 1, sizeof(char *)),
                       .late = calloc((size_t)count + 1, sizeof(char *)),
                       .flown = calloc((size_t)count + 1, sizeof(char *)),
                       .sent = calloc((size_t)count + 1, sizeof(char *))};
    int status = EXIT_SYSTEM;
    if (session.options && session.inputs && session.lost && session.late && session.flown &&
        session.sent) {
        skf_options_on_note(session.options, print_note, NULL);
        status = parse(&session, count, arguments);
        if (!status)
            status = check_arguments(&session);
        if (!status)
            status = run_to_the_end(&session);
    } else {
        fputs("skyferry: out of memory\n", stderr);
    }
    skf_text_free(session.text);
    skf_text_free(session.summary);
    skf_plan_free(session.plan);
    skf_scenario_free(session.scenario);
    skf_options_free(session.options);
    free(session.inputs);
    free(session.lost);
    free(session.late);
    free(session.flown);
    free(session.sent);
    return status;
}

int load_inputs(Session *session) {
    skf_code code = skf_scenario_read(session->inputs[0], session->options, &session->scenario,
                                      &session->error);
    if (code == SKF_OK && session->input_count > 1)
        code = skf_plan_read(session->inputs[1], &session->plan, &session->error);
    return status_of(session, code);
}

int write_text(Session *session, const char *path) {
    int status = 0;
    if (path && strcmp(path, "-") != 0) {
        status = status_of(session, skf_text_save(session->text, path, &session->error));
    } else if (fputs(session->text, stdout) == EOF || fflush(stdout) == EOF) {
        if (errno != EPIPE)
            fprintf(stderr, "skyferry: standard output: %s\n", strerror(errno));
        status = EXIT_SYSTEM;
    }
    skf_text_free(session->text);
    session->text = NULL;
    return status;
}

int write_with_summary(Session *session, skf_code code) {
    int status = status_of(session, code);
    if (!status && session->output)
        status = write_text(session, session->output);
    if (!status)
        fputs(session->summary,
              session->output && strcmp(session->output, "-") == 0 ? stderr : stdout);
    return status;
}

int write_result(Session *session, skf_code code) {
    int status = status_of(session, code);
    int written = session->text ? write_text(session, session->output) : 0;
    return written ? written : status;
}

#include <signal.h>
#include <string.h>

#include "cli.h"

static const Command *const COMMANDS[] = {&INIT_COMMAND,      &PLAN_COMMAND,     &VERIFY_COMMAND,
                                          &EVALUATE_COMMAND,  &CHANNEL_COMMAND,  &TRACK_COMMAND,
                                          &GENERATE_COMMAND,  &SIMULATE_COMMAND, &SWEEP_COMMAND,
                                          &REPRODUCE_COMMAND, &MAP_FIT_COMMAND,  &MAP_QUERY_COMMAND,
                                          &REPLAN_COMMAND,    &EXPORT_COMMAND,   &REPORT_COMMAND,
                                          &AUDIT_COMMAND,     &WHATIF_COMMAND,   NULL};

static void print_overview(FILE *stream) {
    fputs("Usage: skyferry COMMAND [ARGUMENTS]\n\n"
          "Plans how data rides on drones with known routes, with the least interference to\n"
          "ground networks.\n\nCommands:\n",
          stream);
    for (int i = 0; COMMANDS[i]; i++)
        fprintf(stream, "  %-10s %s\n", COMMANDS[i]->name, COMMANDS[i]->purpose);
    fputs("\n'skyferry COMMAND --help' explains a command, and 'skyferry --version' gives the "
          "version.\n"
          "A file named - is standard input or output.\n\n"
          "Exit status: 0 done; 1 no plan was found, or the plan fails its check; 2 bad input or\n"
          "usage; 3 the system failed.\n\n"
          "Example:\n  skyferry init demo --example\n  cd demo\n"
          "  skyferry plan examples/delivery/scenario.json -o plan.json\n",
          stream);
}

/* How many of the arguments spell the command's name, which may be two words. */
static int words_matched(const Command *command, int count, char **arguments) {
    size_t first = strcspn(command->name, " ");
    if (strlen(arguments[0]) != first || strncmp(arguments[0], command->name, first) != 0)
        return 0;
    if (!command->name[first])
        return 1;
    return count > 1 && strcmp(arguments[1], command->name + first + 1) == 0 ? 2 : 0;
}

static bool asks_for_help(const char *argument) {
    return strcmp(argument, "--help") == 0 || strcmp(argument, "-h") == 0 ||
           strcmp(argument, "help") == 0;
}

int main(int count, char **arguments) {
    signal(SIGXFSZ, SIG_IGN); /* a write past the size limit then fails like one to a full disk */
    if (count < 2) {
        print_overview(stderr);
        return EXIT_USAGE;
    }
    if (strcmp(arguments[1], "--version") == 0) {
        printf("skyferry %s\n", skf_version());
        return 0;
    }
    int first = asks_for_help(arguments[1]) ? 2 : 1;
    for (int i = 0; first < count && COMMANDS[i]; i++) {
        int words = words_matched(COMMANDS[i], count - first, arguments + first);
        if (words && first == 1)
            return run_command(COMMANDS[i], count - 1 - words, arguments + 1 + words);
        if (!words)
            continue;
        print_help(COMMANDS[i]);
        return 0;
    }
    if (first == 2 || asks_for_help(arguments[count - 1])) {
        print_overview(stdout);
        return 0;
    }
    fprintf(stderr, "skyferry: unknown command \"%s\"\n\n", arguments[1]);
    print_overview(stderr);
    return EXIT_USAGE;
}

#include "cli.h"

static int run(Session *session) {
    return write_result(session, skf_init_folder(session->inputs[0], session->options,
                                                 &session->text, &session->error));
}

const Command INIT_COMMAND = {
    "init",
    "FOLDER [--example]",
    "Write a first scenario from a folder of missions, tower lists and terrain",
    "The scenario is FOLDER/scenario.json. The command prints the role that it gave each\n"
    "file and what it has guessed. It never overwrites a file.\n"
    "\nOptions:\n"
    "  --example           write the example instead, and the files that the manual uses\n"
    "\nExample:\n  skyferry init demo --example\n",
    1,
    1,
    false,
    run,
    ""};

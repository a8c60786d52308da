#include "cli.h"

static int run(Session *session) {
    return write_result(session, skf_generate(session->options, &session->text, &session->error));
}

const Command GENERATE_COMMAND = {
    "generate",
    "[-o SCENARIO] [OPTIONS]",
    "Write a random scenario: the paper's setting, or a delivery city",
    "Options:\n"
    "  -o SCENARIO         default: standard output\n"
    "  --layout L          paper (default) or city\n"
    "  --seed N            default: 1\n"
    "  --drones N          four cargo drones to each patrol; default: 5\n"
    "  --towers N          default: 3\n"
    "  --transfers N       each between its own pair of nodes; default: 1\n"
    "  --pairs P           ground (default) adds sources and sinks as the transfers need them;\n"
    "                      any keeps one of each, and pairs drones too\n"
    "  --size-mbit S       of each transfer; default: 50\n"
    "  --horizon-s T       also the deadline; default: 20\n"
    "  --slot-s S          default: left to the planner\n"
    "  --side-m L          of the square area; default: 200\n"
    "\nA city has a hub for each 25 drones, towers on a grid, and a sensor for each transfer.\n"
    "It defaults to 100 drones, four to the square kilometre, half as many transfers of\n"
    "200 Mbit, and 1,200 s in slots of 2 s.\n"
    "\nExample:\n  skyferry generate --seed 7 --transfers 9 -o random.json\n",
    0,
    0,
    false,
    run,
    "-o"};

#include "cli.h"

static int run(Session *session) {
    return write_result(
        session, skf_track(session->inputs[0], session->options, &session->text, &session->error));
}

const Command TRACK_COMMAND = {
    "track",
    "FLIGHT [-o CSV] [OPTIONS]",
    "Show how a mission or a log is read, as timed positions",
    "FLIGHT is a QGroundControl plan or a CSV log.\n"
    "\nOptions:\n"
    "  -o CSV              default: standard output\n"
    "  --speed-mps V       cruise speed; default: the file's, or 5\n"
    "  --climb-mps V       default: 2.5\n"
    "  --descent-mps V     default: 1.5\n"
    "  --accel-mps2 A      default: 2\n"
    "  --pause-s S         wait at each stop; default: 0\n"
    "  --horizon-s S       how long an endless mission runs; default: 3600\n"
    "\nExample:\n  skyferry track examples/delivery/pharmacy.plan -o track.csv\n",
    1,
    1,
    false,
    run};

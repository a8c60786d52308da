#include "cli.h"

static int run(Session *session) {
    return write_result(
        session, skf_track(session->inputs[0], session->options, &session->text, &session->error));
}

const Command TRACK_COMMAND = {
    "track",
    "FLIGHT [-o CSV] [OPTIONS]",
    "Show how a mission or a log is read, as timed positions",
    "FLIGHT is a mission (QGroundControl plan, QGC WPL, DJI KMZ or WPML, Litchi) or a log (CSV,\n"
    "GPX, KML, KMZ, ns-2). Its content tells which.\n"
    "\nOptions:\n"
    "  -o CSV              default: standard output\n"
    "  --params FILE       the aircraft's parameters, from Mission Planner or QGroundControl\n"
    "  --speed-mps V       cruise speed; default: the files', or 5 on rotors\n"
    "  --climb-mps V       default: the parameters', or 2.5\n"
    "  --descent-mps V     default: the parameters', or 1.5\n"
    "  --accel-mps2 A      default: the parameters', or 2\n"
    "  --pause-s S         wait at each stop; default: 0\n"
    "  --height-m H        for a file without heights\n"
    "  --ground-m H        the ground's elevation, for heights above sea level\n"
    "  --autopilot NAME    ardupilot or px4; default: the file's\n"
    "  --vehicle KIND      multirotor, plane or vtol; default: the file's, or by its commands\n"
    "  --node ID           which drone of a file that holds several\n"
    "  --horizon-s S       how long an endless mission runs; default: 3600\n"
    "\nExample:\n  skyferry track examples/delivery/pharmacy.plan -o track.csv\n",
    1,
    1,
    false,
    run,
    "-o"};

#include <limits.h>

#include "cli.h"

static int fit(Session *session) {
    watch_progress(session->options);
    return write_with_summary(session, skf_map_fit(session->inputs, (size_t)session->input_count,
                                                   session->options, &session->text,
                                                   &session->summary, &session->error));
}

static int query(Session *session) {
    return write_result(session, skf_map_query(session->inputs[0], session->inputs[1],
                                               session->options, &session->text, &session->error));
}

const Command MAP_FIT_COMMAND = {
    "map fit",
    "CSV... --transmitter LAT,LON,HEIGHT [--power-dbm P] --carrier-ghz F -o MAP",
    "Fit a radio map to measurements of one transmitter",
    "Each CSV has lat, lon, height_m, and one of rsrp_dbm, rx_power_dbm and path_loss_db.\n"
    "Give one file for each flight: the accuracy is measured on whole flights that are held out.\n"
    "\nOptions:\n"
    "  -o MAP              for use as a fixed node's \"map\"\n"
    "  --transmitter AT    degrees, degrees, and metres above the ground\n"
    "  --power-dbm P       of the measured signal: for RSRP, of one resource element, not of\n"
    "                      the whole cell. Leave it out for uncalibrated readings\n"
    "  --carrier-ghz F     of the measured signal\n"
    "  --floor-dbm X       readings at or below this have failed; default: -140\n"
    "  --cell ID           the PCI, cell id or BSSID to fit, in logs that hear several;\n"
    "                      default: the one that serves most often\n"
    "  --height-m H        above the ground, for a log without heights\n"
    "\nExample:\n  skyferry map fit examples/measured/flight-*.csv --transmitter "
    "42.0322,-93.6440,35 \\\n"
    "      --power-dbm 15 --carrier-ghz 3.5 -o tower.map\n",
    1,
    INT_MAX,
    false,
    fit,
    "-o"};

const Command MAP_QUERY_COMMAND = {
    "map query",
    "MAP POINTS [-o CSV]",
    "Read a fitted map at given points",
    "POINTS is a CSV with lat, lon and height_m. Each row gets gain_db (the expected reading),\n"
    "error_db (the map's own), and gain_p99_db (exceeded 1% of the time, with fading).\n"
    "\nOptions:\n"
    "  -o CSV              default: standard output\n"
    "\nExample:\n  skyferry map query tower.map examples/measured/flight-1.csv -o gains.csv\n",
    2,
    2,
    false,
    query,
    "-o"};

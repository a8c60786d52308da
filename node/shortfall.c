#include "shortfall.h"

#include <inttypes.h>

#include "say.h"

typedef struct Shortfall {
    int64_t missing, unsent, unacknowledged;
} Shortfall;

static void add_window(const NodeSchedule *schedule, const NodeWindow *window, Shortfall *bytes) {
    const Lane *lane = window->lane;
    for (int i = 0; i < window->bytes.count; i++) {
        Range range = {window->bytes.at[i].first + schedule->slack_bytes,
                       window->bytes.at[i].end - schedule->slack_bytes};
        if (window->sends) {
            bytes->unsent += ranges_lacking(&lane->tried, range);
            bytes->unacknowledged += ranges_lacking(&lane->acked, range);
        } else if (!lane->cargo->is_source) {
            bytes->missing += ranges_lacking(&lane->cargo->held, range);
        }
    }
}

static bool report_lane(const NodeSchedule *schedule, const Lane *lane, double began_s) {
    const char *id = lane->cargo->id, *peer = lane->peer->id;
    Shortfall bytes = {0};
    for (int w = 0; w < schedule->windows.count; w++) {
        const NodeWindow *window = &schedule->windows.at[w];
        if (window->lane == lane && window->capacity_bytes > 0 &&
            (!window->sends || window->end_s > began_s))
            add_window(schedule, window, &bytes);
    }
    if (bytes.missing)
        say("%" PRId64 " bytes of \"%s\" did not arrive from \"%s\"", bytes.missing, id, peer);
    if (bytes.unsent)
        say("%" PRId64 " bytes of \"%s\" were not sent to \"%s\"%s", bytes.unsent, id, peer,
            lane->peer->met ? "" : ", which never answered");
    else if (bytes.unacknowledged)
        say("%" PRId64 " bytes of \"%s\" were sent to \"%s\", but not acknowledged in time",
            bytes.unacknowledged, id, peer);
    return bytes.missing || bytes.unsent;
}

bool shortfall_report(const Air *air, const NodeSchedule *schedule, double began_s) {
    bool fell_short = false;
    for (int p = 0; p < air->peers.count; p++)
        for (int i = 0; i < air->peers.at[p]->lanes.count; i++)
            fell_short |= report_lane(schedule, air->peers.at[p]->lanes.at[i], began_s);
    for (int t = 0; t < schedule->transfers.count; t++) {
        const Cargo *cargo = schedule->transfers.at[t].cargo;
        bool is_whole = ranges_cover(&cargo->held, (Range){0, cargo->planned_bytes});
        fell_short |= cargo->failed || (cargo->is_sink && is_whole && !cargo->published);
    }
    if (fell_short && air->strangers)
        say("%" PRId64
            " datagrams did not open with this node's keys; do all nodes have the same fleet.key?",
            air->strangers);
    return fell_short;
}

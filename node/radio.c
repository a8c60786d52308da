#include "radio.h"

#include <string.h>

#include "core/units.h"

#define SAME_GHZ 1e-6
#define LOUDER_DB 0.01 /* more than rounding */
#define QUIETER_DB 0.5
#define NO_RADIO_DRAIN_S 0.002

bool radio_open(Pool *pool, const char *name, const struct sockaddr_in *address, NodeRadio *radio) {
    *radio = (NodeRadio){.error = pool->error,

                         .drain_s = NO_RADIO_DRAIN_S,
                         .least_power_dbm = -INFINITY};
    if (strcmp(name, "none") == 0)
        return true;
    bool ok = strchr(name, '/') ? radio_open_program(pool, name, radio)
                                : radio_open_wifi(pool, name, address, radio);
    return ok || FAILED_AT(pool->error, "--radio %s", name);
}

bool tunings_equal(const Tuning *a, const Tuning *b) {
    return a->on == b->on && a->channel_ghz == b->channel_ghz &&
           a->bandwidth_mhz == b->bandwidth_mhz && a->power_dbm == b->power_dbm &&
           a->mode == b->mode && a->air_mbps == b->air_mbps;
}

static bool compare(const Tuning *wanted, const Tuning *got, double quieter_db, Error *error) {
    if (fabs(got->channel_ghz - wanted->channel_ghz) > SAME_GHZ)
        return BAD_INPUT(error, "it reads back %g GHz, not %g", got->channel_ghz,
                         wanted->channel_ghz);
    if (got->power_dbm > wanted->power_dbm + LOUDER_DB ||
        got->power_dbm < wanted->power_dbm - quieter_db)
        return BAD_INPUT(error, "it reads back %g dBm, not %g", got->power_dbm, wanted->power_dbm);
    return got->mode == wanted->mode ||
           BAD_INPUT(error, "it reads back mode %d, not %d", got->mode, wanted->mode);
}

static bool repeats_a_row(const NodeSchedule *schedule, const NodeRow *row) {
    for (const NodeRow *earlier = schedule->rows.at; earlier < row; earlier++)
        if (tunings_equal(&earlier->tuning, &row->tuning))
            return true;
    return false;
}

bool radio_check_schedule(NodeRadio *radio, const NodeSchedule *schedule, bool grounded) {
    for (int i = 0; radio->check && i < schedule->rows.count; i++) {
        const NodeRow *row = &schedule->rows.at[i];
        Tuning got = row->tuning;
        if (repeats_a_row(schedule, row))
            continue;
        if (!radio->check(radio, grounded, &got) ||
            !compare(&row->tuning, &got, QUIETER_DB, radio->error))
            return FAILED_AT(radio->error, "%s, from %g s: the radio cannot follow this row",
                             row->place, row->start_s);
    }
    return true;
}

bool radio_set(NodeRadio *radio, const Tuning *wanted, Tuning *got) {
    *got = *wanted;
    if (!radio->set)
        return true;
    return radio->set(radio, got) && (!wanted->on || compare(wanted, got, INFINITY, radio->error));
}

Tuning radio_resting(const NodeRadio *radio, const NodeSchedule *schedule, const NodeRow *row,
                     bool on) {
    Tuning tuning = row->tuning;
    tuning.on = on;
    tuning.power_dbm = greater(schedule->least_power_dbm, radio->least_power_dbm);
    return tuning;
}

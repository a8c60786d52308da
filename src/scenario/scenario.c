#include "scenario/scenario.h"

#include <stdio.h>
#include <string.h>

#include "core/limits.h"
#include "core/units.h"

static int compare_ids(const void *a, const void *b) {
    return strcmp((*(const Site *const *)a)->id, (*(const Site *const *)b)->id);
}

bool scenario_index(Scenario *scenario) {
    int count = scenario->sites.count;
    TRY(ALLOC(&scenario->pool, scenario->by_id, count));
    for (int i = 0; i < count; i++) {
        Site *site = &scenario->sites.at[i];
        site->index = i;
        site->protected = i >= scenario->node_count;
        site->still = site->track.fixes.count && track_is_still(&site->track);
        if (site->still)
            site->timing_error_s = 0;
        scenario->by_id[i] = site;
    }
    sort_items(scenario->by_id, count, sizeof(Site *), compare_ids);
    for (int i = 1; i < count; i++)
        if (compare_ids(&scenario->by_id[i - 1], &scenario->by_id[i]) == 0)
            return BAD_INPUT(scenario->pool.error,
                             "the id \"%s\" is used twice among nodes and protected",
                             scenario->by_id[i]->id);
    return true;
}

Scenario *scenario_copy(Pool *pool, const Scenario *scenario) {
    Scenario *copy = pool_copy(pool, scenario, 1, sizeof *copy);
    if (!copy)
        return NULL;
    copy->pool = (Pool){NULL, pool->error};
    copy->notes = (Notes){.pool = &copy->pool};
    copy->sites.at = NULL;
    copy->sites.room = 0;
    return pool_adopt(pool, &copy->pool) && ASSIGN(&copy->pool, copy->sites, scenario->sites)
               ? copy
               : NULL;
}

int scenario_find(const Scenario *scenario, const char *id) {
    for (int low = 0, high = scenario->sites.count; low < high;) {
        int middle = (low + high) / 2, order = strcmp(id, scenario->by_id[middle]->id);
        if (order == 0)
            return scenario->by_id[middle]->index;
        if (order < 0)
            high = middle;
        else
            low = middle + 1;
    }
    return -1;
}

int scenario_find_transfer(const Scenario *scenario, const char *id) {
    for (int t = 0; t < scenario->transfers.count; t++)
        if (strcmp(scenario->transfers.at[t].id, id) == 0)
            return t;
    return -1;
}

bool scenario_require(const Scenario *scenario, const char *id, int *index, Error *error) {
    *index = scenario_find(scenario, id);
    if (*index >= 0)
        return true;
    Suggestion suggestion = {.word = id};
    for (int i = 0; i < scenario->sites.count; i++)
        suggestion_offer(&suggestion, site_id(scenario, i));
    if (suggestion.best)
        return BAD_INPUT(error, "unknown node \"%.300s\"; did you mean \"%s\"?", id,
                         suggestion.best);
    return BAD_INPUT(error, "unknown node \"%.300s\"", id);
}

bool transfer_ends_at(const Scenario *scenario, const Transfer *transfer, const char *id) {
    return ints_contain(&transfer->sinks, scenario_find(scenario, id));
}

SinkNames sink_names(const Scenario *scenario, const Transfer *transfer) {
    SinkNames names;
    int count = transfer->sinks.count;
    const char *first = site_id(scenario, transfer->sinks.at[0]),
               *last = site_id(scenario, LAST(transfer->sinks));
    if (count == 1)
        snprintf(names.text, sizeof names.text, "\"%s\"", first);
    else if (count == 2)
        snprintf(names.text, sizeof names.text, "\"%s\" or \"%s\"", first, last);
    else if (count == 3)
        snprintf(names.text, sizeof names.text, "\"%s\", \"%s\" or \"%s\"", first,
                 site_id(scenario, transfer->sinks.at[1]), last);
    else
        snprintf(names.text, sizeof names.text, "\"%s\" or one of %d other sinks", first,
                 count - 1);
    return names;
}

const char *scenario_scheduling_key(const Scenario *scenario) {
    if (scenario->radio.mode_count)
        return "rates";
    if (scenario->radio.power_step_db > 0)
        return "power_step_db";
    for (int n = 0; n < scenario->node_count; n++)
        if (scenario->sites.at[n].min_power_mw > 0)
            return "min_power_dbm";
    return NULL;
}

bool scenario_is_placed(const Scenario *scenario) {
    for (int i = 0; i < scenario->sites.count; i++)
        TRY(scenario->sites.at[i].track.fixes.count);
    return true;
}

void scenario_extent(const Scenario *scenario, int count, Point *low, Point *high) {
    *low = (Point){INFINITY, INFINITY, INFINITY};
    *high = (Point){-INFINITY, -INFINITY, -INFINITY};
    for (int i = 0; i < count; i++) {
        const Track *track = &scenario->sites.at[i].track;
        for (int k = 0; k < track->fixes.count; k++) {
            Point at = track->fixes.at[k].at;
            *low = (Point){lesser(low->x, at.x), lesser(low->y, at.y), lesser(low->z, at.z)};
            *high = (Point){greater(high->x, at.x), greater(high->y, at.y), greater(high->z, at.z)};
        }
    }
}

static double default_slot_s(const Scenario *scenario) {
    double horizon_s = scenario->horizon_s, top_mps = 0;
    for (int i = 0; i < scenario->sites.count; i++)
        top_mps = greater(top_mps, track_top_speed(&scenario->sites.at[i].track, 0, horizon_s));
    /* Two significant digits keep the times in a plan readable. */
    double length_s = lesser(2 / top_mps, horizon_s), scale = pow(10, 1 - floor(log10(length_s)));
    length_s = lesser(round(length_s * scale) / scale, horizon_s / 100);
    if (scenario->row_step_s > 0)
        length_s = scenario->row_step_s / ceil(scenario->row_step_s / length_s - 1e-9);
    return greater(length_s, horizon_s / 10000);
}

bool scenario_slots(const Scenario *scenario, double wanted_s, Slots *slots, Error *error) {
    double length_s = given_or(wanted_s, scenario->slot_s);
    length_s = isnan(length_s) ? default_slot_s(scenario) : lesser(length_s, scenario->horizon_s);
    double count = ceil(scenario->horizon_s / length_s - 1e-9);
    if (count > MAX_SLOTS)
        return BAD_INPUT(error, "slot_s: %g s makes %.0f slots, past the limit of %d slots",
                         length_s, count, MAX_SLOTS);
    if (count * scenario->node_count > MAX_NODE_SLOTS)
        return BAD_INPUT(
            error, "slot_s: %d nodes over %.0f slots are past the limit of %d nodes times slots",
            scenario->node_count, count, MAX_NODE_SLOTS);
    *slots = (Slots){length_s, (int)count};
    return true;
}

const RadioMode *node_modes(const Scenario *scenario, int node, int *count) {
    const Site *site = &scenario->sites.at[node];
    *count = site->modes ? site->mode_count : scenario->radio.mode_count;
    return site->modes ? site->modes : scenario->radio.modes;
}

int link_mode_count(const Scenario *scenario, int from, int to) {
    int sent, received;
    node_modes(scenario, from, &sent);
    node_modes(scenario, to, &received);
    return imin(sent, received);
}

RadioMode link_mode(const Scenario *scenario, int from, int to, int mode) {
    int count;
    RadioMode sent = node_modes(scenario, from, &count)[mode],
              received = node_modes(scenario, to, &count)[mode];
    return (RadioMode){received.snr_db, lesser(sent.mbps, received.mbps), sent.ack_snr_db};
}

int scenario_find_channel(const Scenario *scenario, double centre_ghz) {
    const double same_ghz = 1e-9;
    for (int c = 0; c < scenario->channel_count; c++)
        if (fabs(scenario->channels_ghz[c] - centre_ghz) < same_ghz)
            return c;
    return -1;
}

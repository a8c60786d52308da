#include "solve/problem/timetable.h"

#include "core/units.h"
#include "solve/problem/tolerances.h"

Timetable timetable_start(Pool *pool) {
    return (Timetable){.pool = pool, .value = INFINITY, .bound = -INFINITY};
}

/* How much of its transfer is produced before the demand's data. */
static double demand_offset_mbit(const Scenario *scenario, const Demand *demand) {
    const Transfer *transfer = &scenario->transfers.at[demand->transfer];
    if (!demand->produced)
        return 0;
    return transfer->size_mbit * (demand->production.from_s - transfer->produced_from_s) /
           production_s(transfer);
}

Hop *timetable_add_piece(Timetable *timetable, const Problem *problem, int index, double bits,
                         const int *route, int hops) {
    const Scenario *scenario = problem->scenario;
    const Demand *demand = &problem->demands.at[index];
    Piece piece = {.size_mbit = bits / BITS_PER_MBIT,
                   .held_by = route[0] == demand->origin ? NULL : site_id(scenario, route[0]),
                   .sent_mbit = (bits - hop_bits(demand, route[0], route[1], bits)) / BITS_PER_MBIT,
                   .offset_mbit = demand_offset_mbit(scenario, demand)};
    if (!RESERVE(timetable->pool, piece.hops, hops))
        return NULL;
    for (int h = 0; h < hops; h++)
        piece.hops.at[piece.hops.count++] = (Hop){.from = site_id(scenario, route[h]),
                                                  .to = site_id(scenario, route[h + 1]),
                                                  .interference_dbm = NAN};
    if (!PUSH(timetable->pool, timetable->pieces, (TimedPiece){demand->transfer, piece}))
        return NULL;
    return piece.hops.at;
}

bool hop_add_window(Pool *pool, Hop *hop, Window window, bool joins) {
    if (!joins)
        return PUSH(pool, hop->windows, window);
    LAST(hop->windows).end_s = window.end_s;
    return true;
}

/* A power rounded down to 1e-8 dB, unless only rounding keeps it below the next such figure. */
static double planned_dbm(double power_mw) {
    return floor(to_db(power_mw) * 1e8 + 1e-3) / 1e8;
}

void hop_set_channel(const Scenario *scenario, Hop *hop, int channel) {
    if (scenario->names_channels)
        hop->channel_ghz = scenario->channels_ghz[channel];
}

bool hop_set(Pool *pool, const Radio *radio, Hop *hop, double start_s, Setting setting) {
    if (setting.power_mw == 0)
        return steps_add(pool, &hop->powers, start_s, SILENT_DBM);
    TRY(steps_add(pool, &hop->powers, start_s, planned_dbm(setting.power_mw)));
    if (radio->mode_count)
        TRY(steps_add(pool, &hop->modes, start_s, setting.mode));
    if (radio->acknowledged)
        TRY(steps_add(pool, &hop->ack_powers, start_s, planned_dbm(setting.ack_power_mw)));
    return true;
}

/* A volume is the same multiple of every size, so the part that could carry more carries less. */
static void lower_volume(Timetable *timetable, double value) {
    for (int p = 0; p < timetable->pieces.count; p++)
        timetable->pieces.at[p].piece.size_mbit *= exp(timetable->value - value);
}

bool timetable_merge(Timetable *timetable, const Objective *objective, Timetable *part) {
    double value = greater(timetable->value, part->value);
    if (objective->is_scale) {
        lower_volume(timetable, value);
        lower_volume(part, value);
    }
    if (part->value > timetable->value)
        timetable->limiting = part->limiting;
    timetable->value = value;
    for (int p = 0; p < part->pieces.count; p++)
        TRY(PUSH(timetable->pool, timetable->pieces, part->pieces.at[p]));
    return true;
}

static double mbit_of_priority(const Scenario *scenario, const Timetable *timetable,
                               double priority) {
    double mbit = 0;
    for (int p = 0; p < timetable->pieces.count; p++)
        if (scenario->transfers.at[timetable->pieces.at[p].transfer].priority == priority)
            mbit += timetable->pieces.at[p].piece.size_mbit;
    return mbit;
}

int timetable_compare_sizes(const Scenario *scenario, const Timetable *a, const Timetable *b) {
    int order = 0;
    double decided = -INFINITY;
    for (int t = 0; t < scenario->transfers.count; t++) {
        double priority = scenario->transfers.at[t].priority;
        if (priority <= decided)
            continue;
        double more_mbit =
            mbit_of_priority(scenario, a, priority) - mbit_of_priority(scenario, b, priority);
        if (fabs(more_mbit) * BITS_PER_MBIT >= FRAME_BITS) {
            order = ORDER(more_mbit, 0);
            decided = priority;
        }
    }
    return order;
}

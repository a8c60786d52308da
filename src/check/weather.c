#include "check/weather.h"

#include "core/units.h"
#include "radiomap/channel.h"

bool sky_varies(const Sky *sky, int from, int to) {
    return sky->scenario->sites.at[from].timing_error_s > 0 ||
           sky->scenario->sites.at[to].timing_error_s > 0;
}

void sky_view(const Sky *sky, int from, int to, View *view) {
    bool exposure =
        sky->scenario->sites.at[from].protected || sky->scenario->sites.at[to].protected;
    sky_view_on_side(sky, from, to, exposure ? SIDE_HIGH : SIDE_LOW, view);
}

void sky_view_on_side(const Sky *sky, int from, int to, Side side, View *view) {
    const Scenario *scenario = sky->scenario;
    /* A made-up field has no values between the middles of slots. */
    int held = scenario->map->per_slot ? sky->steps_per_slot : 1;
    double step_s = sky->slot_s * held / sky->steps_per_slot,
           first_s = ((double)sky->block * BLOCK / held + 0.5) * step_s;
    double from_s = sky->offset_s[from], to_s = sky->offset_s[to];
    if (scenario->map->by_time &&
        scenario->sites.at[to].timing_error_s > scenario->sites.at[from].timing_error_s)
        from_s = to_s;
    if (scenario->map->per_slot) {
        from_s = round(from_s / step_s) * step_s;
        to_s = round(to_s / step_s) * step_s;
    }
    Stretch a, b;
    Channel channel;
    stretch_fill(scenario, from, first_s + from_s, step_s, &a);
    stretch_fill(scenario, to, first_s + to_s, step_s, &b);
    channel_on_side(scenario, &a, &b, side, &channel);
    for (int i = 0; i < BLOCK; i++) {
        view->channel.gain_db[i] = channel.gain_db[i / held];
        view->channel.kappa[i] = channel.kappa[i / held];
        view->channel.error_db[i] = channel.error_db[i / held];
        view->gain[i] = from_db(channel.gain_db[i / held]);
        view->from[i] = stretch_point(&a, i / held);
        view->to[i] = stretch_point(&b, i / held);
    }
}

static bool add_sender(Pool *pool, int node, int towers, Drifts *drifts) {
    int **row = &drifts->pair_of[node];
    if (*row)
        return true;
    TRY(ALLOC(pool, *row, drifts->scenario->sites.count));
    for (int j = 0; j < towers; j++)
        (*row)[drifts->scenario->node_count + j] = drifts->count++;
    return true;
}

bool drifts_start(Pool *pool, const Scenario *scenario, const Trace *trace, int towers,
                  Drifts *drifts) {
    *drifts = (Drifts){scenario, NULL, 1};
    TRY(ALLOC(pool, drifts->pair_of, scenario->node_count));
    for (int i = 0; i < trace->moments.count; i++) {
        const Moment *moment = &trace->moments.at[i];
        TRY(add_sender(pool, moment->from, towers, drifts));
        if (scenario->radio.acknowledged)
            TRY(add_sender(pool, moment->to, towers, drifts));
        int *row = drifts->pair_of[moment->from], *back = drifts->pair_of[moment->to];
        if (!row[moment->to])
            row[moment->to] = back && back[moment->from] ? back[moment->from] : drifts->count++;
    }
    return true;
}

double drift_next(const Drifts *drifts, int from, int to, const View *view, int lane, double *state,
                  Random *random) {
    struct {
        double begun, value;
        Point ends[2];
    } *drift = (void *)&state[DRIFT_DOUBLES * (size_t)drifts->pair_of[from][to]];
    _Static_assert(sizeof *drift == DRIFT_DOUBLES * sizeof(double), "the state is plain doubles");
    Point low = from < to ? view->from[lane] : view->to[lane],
          high = from < to ? view->to[lane] : view->from[lane];
    double moved_m =
        given_or(point_distance(low, drift->ends[0]) + point_distance(high, drift->ends[1]), 0);
    double kept =
        drift->begun ? exp(-moved_m / channel_error_distance_m(drifts->scenario, from, to)) : 0;
    if (kept < 1)
        drift->value = kept * drift->value + sqrt(1 - kept * kept) * random_normal(random);
    drift->begun = 1;
    drift->ends[0] = low;
    drift->ends[1] = high;
    return drift->value;
}

#include "check/weather.h"

#include "core/units.h"
#include "radiomap/channel.h"

void sky_view(const Sky *sky, int from, int to, Side side, Aiming aiming, View *view) {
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
    double fade_s[BLOCK];
    aiming.offset_s = sky->offset_s;
    aiming.is_exposure = b.site->protected;
    channel_on_side(scenario, &a, &b, side, aiming, &channel);
    for (int i = 0; b.site->protected && i < BLOCK; i++)
        if (!is_active_between(b.site, first_s + (i - 0.499) * step_s,
                               first_s + (i + 0.499) * step_s))
            channel.gain_db[i] = -INFINITY;
    channel_fade_s(scenario, &a, &b, fade_s);
    for (int i = 0; i < BLOCK; i++) {
        view->channel.gain_db[i] = channel.gain_db[i / held];
        view->channel.kappa[i] = channel.kappa[i / held];
        view->channel.error_db[i] = channel.error_db[i / held];
        view->gain[i] = from_db(channel.gain_db[i / held]);
        view->fade_s[i] = fade_s[i / held];
        view->from[i] = stretch_point(&a, i / held);
        view->to[i] = stretch_point(&b, i / held);
    }
}

double drift_next(const Scenario *scenario, int from, int to, const View *view, int lane,
                  Drift *drift, Random *random) {
    Point low = from < to ? view->from[lane] : view->to[lane],
          high = from < to ? view->to[lane] : view->from[lane];
    double moved_m =
        given_or(point_distance(low, drift->ends[0]) + point_distance(high, drift->ends[1]), 0);
    double kept = drift->begun ? exp(-moved_m / channel_error_distance_m(scenario, from, to)) : 0;
    if (kept < 1)
        drift->value = kept * drift->value + sqrt(1 - kept * kept) * random_normal(random);
    drift->begun = true;
    drift->ends[0] = low;
    drift->ends[1] = high;
    return drift->value;
}

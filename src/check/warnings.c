#include "check/warnings.h"

#include "core/units.h"
#include "radiomap/channel.h"
#include "terrain/flight_time.h"

#define ABSURD_POWER_DBM 40.0
#define COARSE_STEP_DB 0.5 /* root mean square, of the gain to the most exposed node */
#define COARSE_SHARE 0.1   /* of the rate */
#define SAMPLED_MOMENTS 128

static bool warn_of_power(const Scenario *scenario, const Trace *trace, Notes *notes) {
    const Moment *loudest = NULL;
    for (int i = 0; i < trace->moments.count; i++) {
        const Moment *moment = &trace->moments.at[i];
        if (isinf(scenario->sites.at[moment->from].max_power_mw) &&
            (!loudest || moment->power_mw > loudest->power_mw))
            loudest = moment;
    }
    if (!loudest || to_db(loudest->power_mw) <= ABSURD_POWER_DBM)
        return true;
    return note(notes,
                "the plan has \"%s\" send at %.0f dBm, which few radios can; set max_power_dbm",
                site_id(scenario, loudest->from), to_db(loudest->power_mw));
}

/* A radio stays on unless the scenario says otherwise, but a drone that has landed is often
 * switched off. One note names the first such drone. */
static bool warn_of_landings(const Scenario *scenario, const Trace *trace, Notes *notes) {
    SCRATCH(scratch, notes->pool->error);
    double *sends_until_s;
    TRY(ALLOC(&scratch, sends_until_s, scenario->node_count));
    for (int i = 0; i < trace->moments.count; i++) {
        const Moment *moment = &trace->moments.at[i];
        sends_until_s[moment->from] = greater(sends_until_s[moment->from], moment->end_s);
    }
    for (int n = 0; n < scenario->node_count; n++) {
        const Site *site = &scenario->sites.at[n];
        if (sends_until_s[n] == 0 || site->track.fixes.count < 2 || isfinite(site->active_to_s))
            continue;
        FlightTime flight = flight_time(scenario, &site->track);
        if (flight.lands && sends_until_s[n] > flight.to_s)
            return note(notes,
                        "the plan has \"%s\" send until %.1f s, but it has landed at %.1f s; if "
                        "drones are switched off on the ground, give them \"active_s\": \"flight\"",
                        site->id, sends_until_s[n], flight.to_s);
    }
    return true;
}

/* How the gain to the most exposed node changes from the start of a moment's slot to its end. */
static double exposure_step_db(const Scenario *scenario, Slots slots, const Moment *moment) {
    Stretch sender, exposed;
    Channel channel;
    double start_s = moment->slot * slots.length_s;
    stretch_fill(scenario, moment->from, start_s, slots.length_s, &sender);
    stretch_fill(scenario, moment->exposed, start_s, slots.length_s, &exposed);
    channel_between(scenario, &sender, &exposed, &channel);
    return greater(channel.gain_db[1], WEAKEST_EXPOSURE_DB) -
           greater(channel.gain_db[0], WEAKEST_EXPOSURE_DB);
}

static bool exposure_is_coarse(const Scenario *scenario, const Trace *trace) {
    int stride = 1 + trace->moments.count / SAMPLED_MOMENTS;
    double squares = 0, airtime_s = 0;
    for (int i = 0; i < trace->moments.count; i += stride) {
        const Moment *moment = &trace->moments.at[i];
        airtime_s += moment_s(moment);
        if (moment->exposed >= 0)
            squares += moment_s(moment) * square(exposure_step_db(scenario, trace->slots, moment));
    }
    return squares > airtime_s * square(COARSE_STEP_DB);
}

static bool rates_are_coarse(const Trace *trace) {
    double rate_bps = 0, change_bps = 0;
    for (int i = 1; i < trace->moments.count; i++) {
        const Moment *now = &trace->moments.at[i], *before = now - 1;
        if (now->airing != before->airing)
            continue;
        rate_bps += now->rate_bps;
        change_bps += fabs(now->rate_bps - before->rate_bps);
    }
    return change_bps > COARSE_SHARE * rate_bps;
}

/* Gains are sampled once in a slot, so promises slip if they change much from one to the next. */
static bool warn_of_slots(const Scenario *scenario, const Trace *trace, Notes *notes) {
    const RadioMap *map = scenario->map;
    if (map->per_slot || map->by_time)
        return true;
    if (!rates_are_coarse(trace) && !exposure_is_coarse(scenario, trace))
        return true;
    return note(notes,
                "gains change much between slots of %g s, so the plan may hold less well than it "
                "says; use shorter slots, or check it with simulate",
                trace->slots.length_s);
}

bool warn_of_plan(const Scenario *scenario, const Trace *trace, Notes *notes) {
    return warn_of_power(scenario, trace, notes) && warn_of_slots(scenario, trace, notes) &&
           warn_of_landings(scenario, trace, notes);
}

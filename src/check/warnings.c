#include "check/warnings.h"

#include "core/units.h"
#include "terrain/flight_time.h"

#define ABSURD_POWER_DBM 40.0
#define COARSE_STEP_DB 0.5 /* root mean square, of the gain to the most exposed node */
#define COARSE_SHARE 0.1   /* of the rate */

static bool warn_of_power(const Scenario *scenario, const Trace *trace, Notes *notes) {
    const Moment *loudest = NULL;
    for (int i = 0; i < trace->moments.count; i++) {
        const Moment *moment = &trace->moments.at[i];
        if (isinf(scenario->sites.at[moment->from].max_power_mw) &&
            (!loudest || moment->power_mw > loudest->power_mw))
            loudest = moment;
    }
    return !loudest || to_db(loudest->power_mw) <= ABSURD_POWER_DBM ||
           note(notes,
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

/* Gains are sampled once in a slot, so promises slip if they change much from one to the next. */
static bool warn_of_slots(const Scenario *scenario, const Trace *trace, Notes *notes) {
    const RadioMap *map = scenario->map;
    if (map->per_slot || map->by_time)
        return true;
    double squares = 0, rate_bps = 0, change_bps = 0;
    int steps = 0;
    for (int i = 1; i < trace->moments.count; i++) {
        const Moment *now = &trace->moments.at[i], *before = now - 1;
        if (now->airing != before->airing)
            continue;
        steps++;
        squares += now->exposed < 0 ? 0
                                    : square(to_db(now->exposed_mw / now->power_mw) -
                                             to_db(before->exposed_mw / before->power_mw));
        rate_bps += now->rate_bps;
        change_bps += fabs(now->rate_bps - before->rate_bps);
    }
    bool coarse = squares > steps * square(COARSE_STEP_DB) || change_bps > COARSE_SHARE * rate_bps;
    return !coarse ||
           note(notes,
                "gains change much between slots of %g s, so the plan may hold less well than it "
                "says; use shorter slots, or check it with simulate",
                trace->slots.length_s);
}

bool warn_of_plan(const Scenario *scenario, const Trace *trace, Notes *notes) {
    return warn_of_power(scenario, trace, notes) && warn_of_slots(scenario, trace, notes) &&
           warn_of_landings(scenario, trace, notes);
}

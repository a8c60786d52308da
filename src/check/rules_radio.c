/* Can the radios follow the plan? Each rule is reported once, since it tends to break in every
 * slot.
 */
#include "check/rules.h"
#include "core/units.h"

#define CAP_TOLERANCE 1e-9     /* relative */
#define POWER_ROUNDING_DB 1e-6 /* for a minimum and for steps; a plan rounds its powers down */

typedef struct Reported {
    bool too_high, too_low, off_step, no_such_mode;
} Reported;

static void check_power(Checker *checker, int node, double power_mw, double time_s,
                        Reported *reported) {
    const Site *site = &checker->scenario->sites.at[node];
    double step_db = checker->scenario->radio.power_step_db;
    if (power_mw > site->max_power_mw * (1 + CAP_TOLERANCE)) {
        if (!reported->too_high)
            breach(checker, "too much power", "\"%s\" sends %.6g dBm at %.9g s, above its cap%s",
                   site->id, to_db(power_mw), time_s, site->eirp_binds ? " on EIRP" : "");
        reported->too_high = true;
    } else if (site->min_power_mw > 0 && to_db(site->min_power_mw / power_mw) > POWER_ROUNDING_DB) {
        if (!reported->too_low)
            breach(checker, "too little power",
                   "\"%s\" sends %.6g dBm at %.9g s, below its minimum of %.6g dBm", site->id,
                   to_db(power_mw), time_s, to_db(site->min_power_mw));
        reported->too_low = true;
    } else if (step_db > 0 &&
               fabs(remainder(to_db(site->max_power_mw / power_mw), step_db)) > POWER_ROUNDING_DB) {
        if (!reported->off_step)
            breach(checker, "wrong power",
                   "\"%s\" sends %.9g dBm at %.9g s, which is not on its steps of %g dB down from "
                   "%.6g dBm",
                   site->id, to_db(power_mw), time_s, step_db, to_db(site->max_power_mw));
        reported->off_step = true;
    }
}

/* The key that a hop lacks for this radio, or NULL. */
static const char *missing_key(const Scenario *scenario, const Hop *hop) {
    if (!hop->powers.count)
        return "power_dbm";
    if (scenario->radio.mode_count && !hop->modes.count)
        return "mode";
    if (scenario->radio.acknowledged && !hop->ack_powers.count)
        return "ack_power_dbm";
    return NULL;
}

/* A real radio's settings must be in the plan. The checks never choose them. */
static bool has_settings(Checker *checker) {
    const Plan *plan = checker->plan;
    const char *cause = scenario_scheduling_key(checker->scenario);
    for (int a = 0; cause && a < plan->airings.count; a++) {
        const Hop *hop = airing_hop(plan, &plan->airings.at[a]);
        const char *key = missing_key(checker->scenario, hop);
        if (key) {
            breach(checker, "missing setting",
                   "%s -> %s has no \"%s\", which a radio with \"%s\" needs", hop->from, hop->to,
                   key, cause);
            return false;
        }
    }
    return true;
}

void check_settings(Checker *checker, const Trace *trace) {
    const Scenario *scenario = checker->scenario;
    Reported reported = {0};
    if (checker->plan->is_draft || !has_settings(checker)) /* an evaluation chooses a draft's */
        return;
    for (int i = 0; i < trace->moments.count; i++) {
        const Moment *moment = &trace->moments.at[i];
        check_power(checker, moment->from, moment->power_mw, moment->start_s, &reported);
        if (moment->ack_power_mw > 0)
            check_power(checker, moment->to, moment->ack_power_mw, moment->start_s, &reported);
        int modes = link_mode_count(scenario, moment->from, moment->to);
        if (moment->mode < modes || reported.no_such_mode)
            continue;
        breach(checker, "wrong mode", "\"%s\" sends in mode %d at %.9g s, but the last mode is %d",
               site_id(scenario, moment->from), moment->mode, moment->start_s, modes - 1);
        reported.no_such_mode = true;
    }
}

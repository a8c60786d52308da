/* Is the air used as the plan promises? */
#include "check/rules.h"
#include "core/units.h"

void check_overlaps(Checker *checker) {
    const skf_window *latest = NULL;
    for (int a = 0; a < checker->plan->airings.count; a++) {
        const skf_window *window = &checker->plan->airings.at[a].window;
        if (latest && lesser(latest->end_s, window->end_s) > window->start_s + checker->slack_s)
            breach(checker, "overlapping windows",
                   "%s -> %s [%.9g, %.9g] and %s -> %s [%.9g, %.9g]", latest->from, latest->to,
                   latest->start_s, latest->end_s, window->from, window->to, window->start_s,
                   window->end_s);
        if (!latest || window->end_s > latest->end_s)
            latest = window;
    }
}

/* Powers that the plan fixes must keep its promise over the airtime as a whole. */
void check_powers(Checker *checker, const Trace *trace) {
    double airtime_s = 0, over_s = 0, allowed = checker->plan->options.exceed;
    bool capped = true;
    for (const Moment *moment = trace->moments.at;
         moment < trace->moments.at + trace->moments.count; moment++) {
        const Site *sender = &checker->scenario->sites.at[moment->from];
        airtime_s += moment->end_s - moment->start_s;
        over_s += moment->exceed * (moment->end_s - moment->start_s);
        if (!capped || !(moment->power_mw > sender->max_power_mw * (1 + 1e-9)))
            continue;
        breach(checker, "too much power", "\"%s\" sends %.6g dBm at %.9g s, above its cap",
               sender->id, to_db(moment->power_mw), moment->start_s);
        capped = false;
    }
    if (checker->counts_bits && over_s > airtime_s * allowed * (1 + 1e-4))
        breach(checker, "too much interference",
               "the limit is exceeded in %.4g%% of the airtime, not at most %g%%",
               100 * over_s / airtime_s, 100 * allowed);
}

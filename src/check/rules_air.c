/* Is the air used as the plan promises? */
#include "check/rules.h"
#include "core/units.h"

#define IDLE_RATE_SHARE 0.01 /* of the typical rate: below it, no data really moves */
#define EXCEED_TOLERANCE 1e-4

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

/* The rate at which the plan's average bit moves. */
static double typical_rate_bps(const Trace *trace) {
    double bits = 0, weighted = 0;
    for (int i = 0; i < trace->moments.count; i++) {
        const Moment *moment = &trace->moments.at[i];
        bits += moment->rate_bps * moment_s(moment);
        weighted += square(moment->rate_bps) * moment_s(moment);
    }
    return weighted / bits;
}

/* Powers that the plan fixes must keep its promise over the airtime as a whole. Time in which next
 * to nothing moves, or a hop has nothing left to send, counts only where it breaks that promise. So
 * idle windows cannot make up for loud ones. */
bool check_exceed(Checker *checker, const Trace *trace, Error *error) {
    SCRATCH(scratch, error);
    const Plan *plan = checker->plan;
    double *sent_bits, airtime_s = 0, over_s = 0, allowed = plan->options.exceed;
    double idle_bps = IDLE_RATE_SHARE * typical_rate_bps(trace);
    TRY(ALLOC(&scratch, sent_bits, plan->hop_count));
    for (int i = 0; i < trace->moments.count; i++) {
        const Moment *moment = &trace->moments.at[i];
        const Airing *airing = &plan->airings.at[moment->airing];
        double left_bits = hop_mbit(airing_piece(plan, airing), airing->hop) * BITS_PER_MBIT -
                           sent_bits[airing->hop_number];
        double counted_s = 0;
        if (moment->exceed > allowed)
            counted_s = moment_s(moment);
        else if (moment->rate_bps > idle_bps)
            counted_s = clamp(left_bits / moment->rate_bps, 0, moment_s(moment));
        sent_bits[airing->hop_number] += moment->rate_bps * moment_s(moment);
        airtime_s += counted_s;
        over_s += moment->exceed * counted_s;
    }
    if (over_s > airtime_s * allowed * (1 + EXCEED_TOLERANCE))
        breach(checker, "too much interference",
               "the limit is exceeded in %.4g%% of the time in which data moves, not at most %g%%",
               100 * over_s / airtime_s, 100 * allowed);
    return true;
}

/* The rules of shared access, which stand in for one sender at a time. */
#include "check/interference.h"
#include "check/rules.h"
#include "core/units.h"

#define ONE_SENDER_TOLERANCE 1e-3 /* of the chance that is allowed */
#define SUM_TOLERANCE 0.01        /* see sum_exceed_chance */

static bool check_half_duplex(Checker *checker, Error *error) {
    SCRATCH(scratch, error);
    const skf_window **latest; /* by node */
    TRY(ALLOC(&scratch, latest, checker->scenario->node_count));
    for (int a = 0; a < checker->plan->airings.count; a++) {
        const skf_window *window = &checker->plan->airings.at[a].window;
        const char *ends[] = {window->from, window->to};
        for (int e = 0; e < COUNT_OF(ends); e++) {
            const Site *node = fleet_node(checker, ends[e]);
            const skf_window *other = node ? latest[node->index] : NULL;
            if (other && other != window &&
                lesser(other->end_s, window->end_s) > window->start_s + checker->slack_s)
                breach(checker, "node in two windows",
                       "\"%s\" is in %s -> %s [%.9g, %.9g] and in %s -> %s [%.9g, %.9g]", node->id,
                       other->from, other->to, other->start_s, other->end_s, window->from,
                       window->to, window->start_s, window->end_s);
            if (node && (!other || window->end_s > other->end_s))
                latest[node->index] = window;
        }
    }
    return true;
}

static bool check_powers_are_given(Checker *checker) {
    for (int a = 0; a < checker->plan->airings.count; a++) {
        const Hop *hop = airing_hop(checker->plan, &checker->plan->airings.at[a]);
        if (hop->powers.count)
            continue;
        breach(checker, "missing setting",
               "%s -> %s has no \"power_dbm\", which a shared plan needs", hop->from, hop->to);
        return false;
    }
    return true;
}

typedef struct HopLoss {
    const Airing *airing;
    double bits, alone_bits;
    int worst_moment; /* the one that loses most */
    double worst_bits;
} HopLoss;

/* A hop is drowned if it would carry its piece but for the other senders. */
static bool check_drowning(Checker *checker, const Trace *trace, Error *error) {
    SCRATCH(scratch, error);
    const Plan *plan = checker->plan;
    HopLoss *losses;
    TRY(ALLOC(&scratch, losses, plan->hop_count));
    for (int i = 0; i < trace->moments.count; i++) {
        const Moment *moment = &trace->moments.at[i];
        HopLoss *loss = &losses[plan->airings.at[moment->airing].hop_number];
        double lost_bits = (trace->sharing->alone_bps[i] - moment->rate_bps) * moment_s(moment);
        loss->bits += moment->rate_bps * moment_s(moment);
        loss->alone_bits += trace->sharing->alone_bps[i] * moment_s(moment);
        if (lost_bits > loss->worst_bits && trace->sharing->drowner[i] >= 0) {
            loss->airing = &plan->airings.at[moment->airing];
            loss->worst_moment = i;
            loss->worst_bits = lost_bits;
        }
    }
    for (const HopLoss *loss = losses; loss < losses + plan->hop_count; loss++) {
        if (!loss->airing)
            continue;
        double mbit = hop_mbit(airing_piece(plan, loss->airing), loss->airing->hop);
        double least_bits = mbit * BITS_PER_MBIT * (1 - BITS_TOLERANCE);
        if (loss->bits < least_bits && loss->alone_bits >= least_bits)
            breach(checker, "drowned link",
                   "transfer \"%s\": %s -> %s carries %.7g of %.7g Mbit, because of interference "
                   "from \"%s\" at %.9g s; alone it would carry %.7g",
                   loss->airing->window.transfer, loss->airing->window.from,
                   loss->airing->window.to, loss->bits / BITS_PER_MBIT, mbit,
                   site_id(checker->scenario, trace->sharing->drowner[loss->worst_moment]),
                   trace->moments.at[loss->worst_moment].start_s, loss->alone_bits / BITS_PER_MBIT);
    }
    return true;
}

static void check_sum(Checker *checker, const Excess *worst) {
    const Scenario *scenario = checker->scenario;
    double allowed = checker->plan->options.exceed;
    if (worst->chance <=
        allowed * (1 + (worst->senders > 1 ? SUM_TOLERANCE : ONE_SENDER_TOLERANCE)))
        return;
    if (worst->loudest[1] < 0)
        breach(checker, "too much interference",
               "at %.9g s, \"%s\" is over the limit with a chance of %.4g%%, not at most %g%%",
               worst->time_s, site_id(scenario, worst->site), 100 * worst->chance, 100 * allowed);
    else
        breach(checker, "too much interference",
               "at %.9g s, the sum of %d senders at \"%s\" is over the limit with a chance of "
               "%.4g%%, not at most %g%%; the loudest are \"%s\" and \"%s\"",
               worst->time_s, worst->senders, site_id(scenario, worst->site), 100 * worst->chance,
               100 * allowed, site_id(scenario, worst->loudest[0]),
               site_id(scenario, worst->loudest[1]));
}

bool check_shared_air(Checker *checker, const Trace *trace, Error *error) {
    TRY(check_half_duplex(checker, error));
    if (!check_powers_are_given(checker) || !checker->counts_bits)
        return true;
    check_sum(checker, &trace->sharing->worst);
    return check_drowning(checker, trace, error);
}

#include "solve/single/last_hop.h"

#include "core/units.h"

#define SUM_ROUNDING 1e-6 /* slots are added up in another order than a window's */

/* Raises `latest` to the last slot in which this link could start, if that is later. Whole slots
 * are counted and radios taken to be on, which can only make it later. */
static bool raise_latest_start(const Links *links, Use use, double bits, int *latest) {
    double slot_s = links->slots.length_s, rate_bps[BLOCK], carried_bits = 0;
    int last = imin((int)(use.limit_s / slot_s), links->slots.count - 1);
    for (int slot = last; slot > *latest; slot--) {
        if (slot == last || slot % BLOCK == BLOCK - 1)
            TRY(links_rates(links, (BlockKey){use.from, use.to, slot / BLOCK}, use.level_log_mw,
                            rate_bps));
        carried_bits += rate_bps[slot % BLOCK] * slot_s;
        if (carried_bits >= bits * (1 - SUM_ROUNDING))
            *latest = slot;
    }
    return true;
}

bool last_hop_cutoff(const Problem *problem, const Demand *demand, double bits, double level_log_mw,
                     double *cutoff_s) {
    const Links *links = problem->links;
    int latest = (int)(demand->release_s / links->slots.length_s) - 1;
    for (int relay = 0; relay < links->node_count; relay++) {
        bool is_end = ints_contain(&demand->sources, relay) || ints_contain(&demand->sinks, relay);
        if (is_end || !can_relay(problem, relay, bits))
            continue;
        for (int s = 0; s < demand->sinks.count; s++) {
            Use use = {.from = relay,
                       .to = demand->sinks.at[s],
                       .limit_s = demand->deadline_s,
                       .level_log_mw = level_log_mw};
            TRY(raise_latest_start(links, use, bits, &latest));
        }
    }
    *cutoff_s = (latest + 1) * links->slots.length_s;
    return true;
}

/* What a summary says about who is on the air together. */
#include "check/interference.h"
#include "core/units.h"
#include "report/wording.h"

#define FULL_AIR 0.8     /* of the plan's span */
#define BUSIEST_NODE 0.7 /* of the airtime: above it, one radio is the bottleneck, not the air */
enum { MOST_COUNTED = 64 };

/* The largest share of the airtime that one node takes part in, among the first few to send. */
static double busiest_share(const Trace *trace, double airtime_s) {
    int nodes[MOST_COUNTED], count = 0;
    double busy_s[MOST_COUNTED] = {0}, most_s = 0;
    for (int i = 0; i < 2 * trace->moments.count; i++) {
        const Moment *moment = &trace->moments.at[i / 2];
        int node = i % 2 ? moment->to : moment->from, place = 0;
        while (place < count && nodes[place] != node)
            place++;
        if (place == MOST_COUNTED)
            continue;
        nodes[place] = node;
        count = imax(count, place + 1);
        busy_s[place] += moment_s(moment);
        most_s = greater(most_s, busy_s[place]);
    }
    return most_s / airtime_s;
}

void write_sharing(const Plan *plan, const Trace *trace, Verdict *verdict) {
    double airtime_s = 0, first_s = INFINITY, last_s = 0;
    int pieces = 0;
    for (int i = 0; i < trace->moments.count; i++) {
        airtime_s += moment_s(&trace->moments.at[i]);
        first_s = lesser(first_s, trace->moments.at[i].start_s);
        last_s = greater(last_s, trace->moments.at[i].end_s);
    }
    for (int d = 0; d < plan->deliveries.count; d++)
        pieces += plan->deliveries.at[d].pieces.count;
    Text *text = &verdict->sentences;
    Fact *fact = &verdict->facts[FACT_SHARING];
    if (trace->sharing && trace->sharing->most_senders > 1) {
        text_add(text, "The air is shared: up to %d nodes send at once, and %.1f on average.\n",
                 trace->sharing->most_senders, airtime_s / trace->sharing->busy_s);
        text_add(&fact->key, "Up to %d", trace->sharing->most_senders);
        text_put(&fact->rest, "senders at once");
    } else if (trace->sharing) {
        text_put(text,
                 "The air may be shared, but the best plan found has one sender at a time.\n");
        text_put(&fact->key, "One sender at a time,");
        text_put(&fact->rest, "though the air may be shared");
    } else if (pieces > 1 && airtime_s > FULL_AIR * (last_s - first_s) &&
               busiest_share(trace, airtime_s) < BUSIEST_NODE) {
        text_put(text, "The air is full, though no one radio is, so --access shared is likely to "
                       "do better.\n");
    }
}

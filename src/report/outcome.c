#include "report/outcome.h"

#include "core/units.h"
#include "formats/text/escape.h"
#include "scenario/licence.h"

#define Z_95 1.959964
enum { MOST_LISTED = 10 };

static Estimate mean_of(const double *values, int count) {
    double mean = 0, variance = 0;
    for (int i = 0; i < count; i++)
        mean += values[i] / count;
    for (int i = 0; i < count; i++)
        variance += square(values[i] - mean) / (count - 1);
    double half = Z_95 * sqrt(variance / count);
    return (Estimate){mean, count > 1 ? greater(0, mean - half) : NAN, mean + half};
}

/* Wilson's interval, which holds near 0 and 1. */
static Estimate share_of(int hits, int count) {
    double share = (double)hits / count, z2 = Z_95 * Z_95 / count;
    double centre = (share + z2 / 2) / (1 + z2),
           half = sqrt(z2 * share * (1 - share) + z2 * z2 / 4) / (1 + z2);
    return (Estimate){share, greater(0, centre - half), lesser(1, centre + half)};
}

/* One transfer's results by run, or with -1 those of all together. Returns how many arrived whole.
 */
static int gather(const Plan *plan, const Simulation *simulation, int transfer, double *values) {
    int transfers = plan->deliveries.count, whole = 0;
    for (int run = 0; run < simulation->runs; run++) {
        double total_mbit = 0, delivered_mbit = 0;
        bool arrived = true;
        for (int t = imax(transfer, 0); t < (transfer < 0 ? transfers : transfer + 1); t++) {
            double mbit = delivery_mbit(&plan->deliveries.at[t]);
            total_mbit += mbit;
            delivered_mbit += mbit * simulation->delivered[(size_t)run * transfers + t];
            arrived &= simulation->spare_db[(size_t)run * transfers + t] >= 0;
        }
        values[run] = total_mbit > 0 ? delivered_mbit / total_mbit : 1;
        whole += arrived;
    }
    return whole;
}

bool outcome_means(const Plan *plan, const Simulation *simulation, Estimate *delivered,
                   Estimate *exceeded, Error *error) {
    SCRATCH(scratch, error);
    double *values;
    TRY(ALLOC(&scratch, values, simulation->runs));
    gather(plan, simulation, -1, values);
    *delivered = mean_of(values, simulation->runs);
    *exceeded = mean_of(simulation->exceed_fraction, simulation->runs);
    return true;
}

static void put_estimate(Text *json, const char *gap, const char *key, Estimate estimate) {
    text_add(json, "%s\"%s\": ", gap, key);
    put_json_number(json, estimate.value);
    text_add(json, ", \"%s_interval\": [", key);
    put_json_number(json, estimate.low);
    text_put(json, ", ");
    put_json_number(json, estimate.high);
    text_put(json, "]");
}

static void put_delivery(const Plan *plan, const Simulation *simulation, int transfer,
                         double *values, Text *json, Text *summary) {
    static const int PERCENTS[] = {0, 1, 5, 25, 50, 75, 95, 99, 100};
    const char *gap = transfer < 0 ? ",\n  " : ",\n     ";
    int runs = simulation->runs;
    Estimate whole = share_of(gather(plan, simulation, transfer, values), runs),
             mean = mean_of(values, runs);
    sort_items(values, runs, sizeof *values, compare_doubles);
    put_estimate(json, gap, "delivered_fraction", mean);
    put_estimate(json, gap, "whole_probability", whole);
    text_add(json, "%s\"delivered_percentiles\": ", gap);
    for (int i = 0; i < COUNT_OF(PERCENTS); i++)
        text_add(json, "%s\"%d\": %s", i ? ", " : "{", PERCENTS[i],
                 digits_rounded(values[(long)(runs - 1) * PERCENTS[i] / 100], 6).text);
    text_put(json, "}");
    if (transfer < 0)
        text_add(summary,
                 "Over %d runs, delivered over planned data is %.3f on average (%.3f to %.3f in "
                 "90%% of runs).\n"
                 "Everything arrives whole in %.1f%% of runs (95%% interval: %.1f%% to %.1f%%).\n",
                 runs, mean.value, values[(runs - 1) / 20], values[(long)(runs - 1) * 19 / 20],
                 100 * whole.value, 100 * whole.low, 100 * whole.high);
    else if (plan->deliveries.count > 1 && transfer < 2 * MOST_LISTED)
        text_add(summary, "  %s: %.3f on average, whole in %.1f%% of runs\n",
                 plan->deliveries.at[transfer].id, mean.value, 100 * whole.value);
}

/* What a node itself takes in. The simulator's figures count against the plan's level. */
static double own_dbm(const Scenario *scenario, int tower, double mw) {
    return to_db(mw) - offset_db(protected_site(scenario, tower));
}

static void put_exposures(const Scenario *scenario, const Simulation *simulation, Text *json,
                          Text *summary) {
    const Exposure *all = simulation->exposures;
    int towers = protected_count(scenario);
    text_put(json, ",\n  \"protected\": [");
    for (int j = 0; j < towers; j++) {
        put_json_key(json, j ? ",\n    {" : "\n    {", "id", protected_site(scenario, j)->id);
        text_put(json, ", \"mean_dbm\": ");
        put_json_number(json, own_dbm(scenario, j, all[j].mean_mw));
        text_put(json, ", \"peak_dbm\": ");
        put_json_number(json, own_dbm(scenario, j, all[j].peak_mw));
        text_add(json, ", \"exceed_fraction\": %s}", digits_exact(all[j].exceed_fraction).text);
    }
    text_put(json, "\n  ]");
    for (int listed = 0, last = -1; listed < imin(towers, MOST_LISTED); listed++) {
        int next = -1; /* the loudest of those after `last` */
        for (int j = 0; j < towers; j++) {
            bool after = last < 0 || all[j].mean_mw < all[last].mean_mw ||
                         (all[j].mean_mw == all[last].mean_mw && j > last);
            if (after && (next < 0 || all[j].mean_mw > all[next].mean_mw))
                next = j;
        }
        if (next < 0)
            break;
        text_add(summary,
                 "  %s: mean %.1f dBm, peak %.1f dBm, over the limit %.2f%% of the airtime\n",
                 protected_site(scenario, next)->id, own_dbm(scenario, next, all[next].mean_mw),
                 own_dbm(scenario, next, all[next].peak_mw), 100 * all[next].exceed_fraction);
        last = next;
    }
}

bool outcome_write(const Scenario *scenario, const Plan *plan, const Simulation *simulation,
                   Text *json, Text *summary) {
    SCRATCH(scratch, json->pool->error);
    double *values;
    TRY(ALLOC(&scratch, values, simulation->runs));
    text_add(json, "{\n  \"skyferry\": 1,\n  \"runs\": %d,\n  \"seed\": %.0f", simulation->runs,
             (double)simulation->seed);
    put_delivery(plan, simulation, -1, values, json, summary);
    Estimate exceeded = mean_of(simulation->exceed_fraction, simulation->runs);
    put_estimate(json, ",\n  ", "exceed_fraction", exceeded);
    text_put(json, ",\n  \"transfers\": [");
    for (int t = 0; t < plan->deliveries.count; t++) {
        put_json_key(json, t ? ",\n    {" : "\n    {", "id", plan->deliveries.at[t].id);
        put_delivery(plan, simulation, t, values, json, summary);
        text_put(json, "}");
    }
    text_put(json, "\n  ]");
    if (protected_count(scenario))
        text_add(summary,
                 "The limit of %.2f dBm is exceeded in %.2f%% of the airtime (95%% interval: "
                 "%.2f%% to %.2f%%).\n",
                 plan->interference_dbm, 100 * exceeded.value, 100 * given_or(exceeded.low, 0),
                 100 * given_or(exceeded.high, 1));
    put_exposures(scenario, simulation, json, summary);
    text_put(json, "\n}\n");
    return text_done(json) && text_done(summary);
}

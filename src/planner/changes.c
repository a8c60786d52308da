/* What a replan changes of the windows that were still to come. */
#include <string.h>

#include "core/units.h"
#include "planner/planning.h"

#define SAME_TIME_S 1e-3
#define SAME_POWER_DB 0.01

static double value_at(const Steps *steps, double time_s) {
    int next = 1;
    while (next < steps->count && steps->at[next].start_s <= time_s)
        next++;
    return steps->count ? steps->at[next - 1].value : NAN;
}

static bool is_near(double a, double b, double tolerance) {
    return a == b || fabs(a - b) <= tolerance || (isnan(a) && isnan(b));
}

/* Does `other` agree wherever one of `own` begins within the window? */
static bool steps_agree(const Steps *own, const Steps *other, Window window) {
    for (int i = 0; i < own->count && own->at[i].start_s + SAME_TIME_S < window.end_s; i++) {
        double time_s = greater(own->at[i].start_s, window.start_s) + SAME_TIME_S;
        if (!is_near(value_at(own, time_s), value_at(other, time_s), SAME_POWER_DB))
            return false;
    }
    return true;
}

static bool has_same_settings(const Plan *plan, const Hop *own, const Plan *other_plan,
                              const Hop *other, Window window) {
    bool same_level = own->powers.count || is_near(hop_limit_dbm(plan, own),
                                                   hop_limit_dbm(other_plan, other), SAME_POWER_DB);
    return same_level && is_near(own->channel_ghz, other->channel_ghz, 0) &&
           steps_agree(&own->powers, &other->powers, window) &&
           steps_agree(&own->modes, &other->modes, window) &&
           steps_agree(&own->ack_powers, &other->ack_powers, window);
}

/* The window of `plan` that is `own` from `at_s` on, sought from its airing `first`; or NULL. */
static const Airing *find_twin(const Plan *plan, int first, const skf_window *own, double at_s) {
    for (int a = first; a < plan->airings.count; a++) {
        const skf_window *window = &plan->airings.at[a].window;
        if (window->start_s > greater(own->start_s, at_s) + SAME_TIME_S)
            break;
        if (is_near(window->end_s, own->end_s, SAME_TIME_S) &&
            strcmp(window->from, own->from) == 0 && strcmp(window->to, own->to) == 0 &&
            strcmp(window->transfer, own->transfer) == 0)
            return &plan->airings.at[a];
    }
    return NULL;
}

/* Lists the transfers and nodes of each window of `plan` that `other` does not have. */
static bool list_differences(Plan *replan, const Plan *plan, const Plan *other) {
    History *history = &replan->history;
    for (int a = 0, first = 0; a < plan->airings.count; a++) {
        const Airing *airing = &plan->airings.at[a];
        const skf_window *own = &airing->window;
        Window rest = {greater(own->start_s, history->at_s), own->end_s};
        if (own->end_s <= history->at_s)
            continue;
        while (first < other->airings.count && greater(other->airings.at[first].window.start_s,
                                                       history->at_s) < rest.start_s - SAME_TIME_S)
            first++;
        const Airing *twin = find_twin(other, first, own, history->at_s);
        if (!twin)
            TRY(ids_add(&replan->pool, &history->moved, own->transfer));
        else if (has_same_settings(plan, airing_hop(plan, airing), other, airing_hop(other, twin),
                                   rest))
            continue;
        const char *ends[] = {own->from, own->to};
        for (int e = 0; e < COUNT_OF(ends); e++)
            if (!plan_has_lost(replan, ends[e]))
                TRY(ids_add(&replan->pool, &history->rescheduled, ends[e]));
    }
    return true;
}

bool list_changes(const Planning *planning) {
    Plan *plan = planning->plan;
    const Plan *old = planning->request->previous;
    double rise_db = plan->interference_dbm - old->interference_dbm;
    if (rise_db > SAME_POWER_DB)
        TRY(note(planning->request->notes,
                 "the new plan interferes %.2f dB more than the old one, at %.2f dBm", rise_db,
                 plan->interference_dbm));
    return plan_index(plan) && list_differences(plan, plan, old) &&
           list_differences(plan, old, plan);
}

#include "solve/single/threshold_search.h"

#include "core/units.h"
#include "solve/problem/tolerances.h"

/* In a large fleet a search costs little where few links are alive, and very much where all are.
 * So the optimum is first approached from the side that fails. */
enum { FEWEST_NODES_TO_CLIMB = 40 };
#define CLIMB_DEPTH (90 * NATS_PER_DB)
#define CLIMB_STEP (3 * NATS_PER_DB)

/* Searching just below the best route usually ends in a few steps. A large fleet has many routes
 * that are each a little better, so after those steps every other search strides further. */
enum { PLAIN_STEPS = 3 };
#define LEAST_STRIDE 0.05

typedef struct Threshold {
    const Problem *problem;
    EarliestArrival *search;
    int demand;
    double bits;
    Answer *answer;
    Schedule candidate;
} Threshold;

static bool offer_route(Threshold *t, const Ints *route, double guess) {
    schedule_clear(&t->candidate);
    return schedule_add_route(t->problem, &t->candidate, t->demand, t->bits, route) &&
           answer_offer(t->problem, t->answer, &t->candidate, guess, 0);
}

static bool offer_direct_routes(Threshold *t) {
    const Demand *demand = &t->problem->demands.at[t->demand];
    for (int source = 0; source < demand->sources.count; source++) {
        for (int sink = 0; sink < demand->sinks.count; sink++) {
            int ends[] = {demand->sources.at[source], demand->sinks.at[sink]};
            TRY(offer_route(t, &(Ints){ends, 2, 2},
                            objective_guess(t->answer->objective, t->problem)));
        }
    }
    return true;
}

/* Looks for a route that works at `value`, and offers it. */
static bool probe(Threshold *t, double value, bool *found) {
    OperatingPoint point = objective_point(t->answer->objective, t->problem, value);
    double arrival_s;
    TRY(earliest_arrival_find(t->search, &t->problem->demands.at[t->demand], t->bits * point.scale,
                              point.level_log_mw, &arrival_s));
    *found = isfinite(arrival_s);
    if (*found)
        TRY(offer_route(t, earliest_arrival_route(t->search), value));
    return true;
}

static bool climb(Threshold *t, Interval range) {
    Answer *answer = t->answer;
    double top = lesser(answer->value, range.highest), likely_top = top;
    if (isinf(answer->value) && answer->objective->is_level)
        likely_top = lesser(top, t->problem->natural_log_mw + CLIMB_DEPTH / 2);
    double bottom = greater(greater(answer->bound, likely_top - CLIMB_DEPTH), range.lowest);
    bool found = false;
    for (int step = 1; !found && step * CLIMB_STEP < CLIMB_DEPTH; step++) {
        double value = bottom + step * CLIMB_STEP;
        if (value >= top || control_expired(t->problem->control))
            break;
        TRY(probe(t, value, &found));
        if (!found)
            answer->bound = value;
    }
    return true;
}

static double next_probe(const Answer *answer, Interval range, double stride) {
    if (isinf(answer->value))
        return range.highest;
    double strided = greater(answer->value - stride, (answer->value + answer->bound) / 2);
    return greater(range.lowest, lesser(answer->value - SINGLE_PROOF_GAP, strided));
}

static bool descend(Threshold *t, Interval range) {
    Answer *answer = t->answer;
    double stride = 0;
    for (int step = 1;
         answer->value > greater(answer->bound, range.lowest) + 1.5 * SINGLE_PROOF_GAP; step++) {
        if (isfinite(answer->value) && control_expired(t->problem->control))
            return true;
        double before = answer->value, value = next_probe(answer, range, stride);
        bool found;
        TRY(probe(t, value, &found));
        if (!found)
            answer->bound = isinf(before) ? INFINITY : value;
        else if (answer->value == before)
            return true; /* only rounding stands between the two */
        stride = 0;
        if (found && step >= PLAIN_STEPS)
            stride = greater(2 * (before - answer->value), LEAST_STRIDE);
    }
    if (isinf(answer->bound) && answer->value < range.lowest + 2 * SINGLE_PROOF_GAP)
        answer->bound = answer->value;
    return true;
}

static bool find_threshold(Threshold *t) {
    const Problem *problem = t->problem;
    if (t->answer->objective->is_end) { /* the earliest arrival is the answer */
        bool found;
        TRY(probe(t, 0, &found));
        t->answer->bound = t->answer->value;
        return true;
    }
    Interval range = objective_range(t->answer->objective, problem);
    if (problem->links->node_count >= FEWEST_NODES_TO_CLIMB && !problem->direct_only)
        TRY(climb(t, range));
    return descend(t, range);
}

/* Takes `count` relays out of the best route from stop `first` on, if it does as well without. */
static bool try_shortcut(Threshold *t, int first, int count, Ints *route, bool *taken) {
    Schedule *best = &t->answer->schedule, *shorter = &t->candidate;
    TRY(ASSIGN(shorter->pool, *route, best->stops));
    route->count -= count;
    copy_items(&route->at[first], &route->at[first + count], route->count - first, sizeof(int));
    schedule_clear(shorter);
    double slack;
    TRY(schedule_add_route(t->problem, shorter, t->demand, t->bits, route) &&
        schedule_lay_out(t->problem, shorter, best->point, &slack));
    bool later = t->answer->objective->is_end && schedule_end_s(shorter) > t->answer->value;
    *taken = slack >= 0 && !later;
    if (*taken)
        TRY(schedule_copy(best, shorter));
    return true;
}

/* An earliest arrival may pass through relays that the deadline does not need. */
static bool drop_idle_relays(Threshold *t) {
    const Ints *stops = &t->answer->schedule.stops;
    Ints route = {0};
    for (int count = stops->count - 2; count >= 1; count--) {
        for (int first = 1; first + count < stops->count;) {
            bool taken;
            TRY(try_shortcut(t, first, count, &route, &taken));
            if (!taken)
                first++;
        }
    }
    return true;
}

bool threshold_search(const Problem *problem, EarliestArrival *search, int demand, double bits,
                      Answer *answer) {
    SCRATCH(scratch, problem->error);
    Threshold t = {problem, search, demand, bits, answer, {.pool = &scratch}};
    TRY(offer_direct_routes(&t));
    if (!find_threshold(&t) && problem->error->code != SKF_STOPPED)
        return false;
    if (isfinite(answer->value))
        TRY(drop_idle_relays(&t));
    return true;
}

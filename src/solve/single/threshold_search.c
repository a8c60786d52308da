#include "solve/single/threshold_search.h"

#include "core/units.h"

/* A failed search this far below the best route is the proof: 0.0001 dB, or 0.002% of the size. */
#define PROOF_GAP 2e-5
#define PLAIN_STEPS 3

#define FEWEST_NODES_TO_CLIMB 40
#define CLIMB_DEPTH (90 * NATS_PER_DB)
#define CLIMB_STEP (3 * NATS_PER_DB)

typedef struct Exact {
    const Problem *problem;
    EarliestArrival *search;
    int demand;
    double bits;
    Answer *answer;
    Schedule candidate;
} Exact;

static bool offer_route(Exact *exact, const Ints *route, double guess) {
    schedule_clear(&exact->candidate);
    return schedule_add_route(exact->problem, &exact->candidate, exact->demand, exact->bits,
                              route) &&
           answer_offer(exact->problem, exact->answer, &exact->candidate, guess, 0);
}

/* Looks for a route that works at `x`, and offers it. */
static bool probe(Exact *exact, double x, bool *found) {
    const Problem *problem = exact->problem;
    Goal goal = exact->answer->goal;
    double arrival_s;
    problem->links->level = goal == GOAL_LEVEL ? x : problem->highest;
    TRY(earliest_arrival_find(exact->search, &problem->demands.at[exact->demand],
                              exact->bits * (goal == GOAL_SCALE ? exp(-x) : 1), &arrival_s));
    *found = isfinite(arrival_s);
    return !*found || offer_route(exact, earliest_arrival_route(exact->search), x);
}

/* In a large fleet a search costs little where few links are alive, and very much where all are.
 * So the optimum is approached from the side that fails. */
static bool climb(Exact *exact, double lowest, double highest) {
    Answer *answer = exact->answer;
    double top = lesser(answer->value, highest);
    double from = isinf(answer->value) && answer->goal == GOAL_LEVEL
                      ? lesser(top, exact->problem->natural + CLIMB_DEPTH / 2)
                      : top;
    double start = greater(answer->bound, from - CLIMB_DEPTH);
    bool found = false;
    for (int step = 1; !found && step * CLIMB_STEP < CLIMB_DEPTH; step++) {
        double x = greater(start, lowest) + step * CLIMB_STEP;
        if (x >= top || control_expired(exact->problem->control))
            break;
        TRY(probe(exact, x, &found));
        if (!found)
            answer->bound = x;
    }
    return true;
}

/* Searching just below the best route usually ends in a few steps. A large fleet has many routes
 * that are each a little better, so after that every other search strides further. */
static bool descend(Exact *exact) {
    const Problem *problem = exact->problem;
    Answer *answer = exact->answer;
    double lowest = answer->goal == GOAL_LEVEL ? problem->lowest : -SCALE_RANGE;
    double highest = answer->goal == GOAL_LEVEL ? problem->highest : SCALE_RANGE;
    double stride = 0;
    TRY(problem->links->node_count < FEWEST_NODES_TO_CLIMB || problem->direct_only ||
        climb(exact, lowest, highest));
    for (int step = 1; answer->value > greater(answer->bound, lowest) + 1.5 * PROOF_GAP; step++) {
        if (isfinite(answer->value) && control_expired(problem->control))
            return true;
        double before = answer->value;
        double x =
            isinf(before)
                ? highest
                : greater(lowest, lesser(before - PROOF_GAP,
                                         greater(before - stride, (before + answer->bound) / 2)));
        bool found;
        TRY(probe(exact, x, &found));
        if (!found)
            answer->bound = isinf(before) ? INFINITY : x;
        else if (answer->value == before)
            return true; /* only rounding stands between the two */
        stride = found && step >= PLAIN_STEPS ? greater(2 * (before - answer->value), 0.05) : 0;
    }
    if (isinf(answer->bound) && answer->value < lowest + 2 * PROOF_GAP)
        answer->bound = answer->value;
    return true;
}

/* An earliest arrival may pass through relays that the deadline does not need. */
static bool drop_idle_relays(Exact *exact) {
    const Problem *problem = exact->problem;
    Schedule *best = &exact->answer->schedule, *shorter = &exact->candidate;
    Ints route = {0};
    for (int skip = best->stops.count - 2; skip >= 1; skip--) {
        for (int from = 1; from + skip < best->stops.count; from++) {
            TRY(ASSIGN(shorter->pool, route, best->stops));
            route.count -= skip;
            copy_items(&route.at[from], &route.at[from + skip], route.count - from, sizeof(int));
            schedule_clear(shorter);
            TRY(schedule_add_route(problem, shorter, exact->demand, exact->bits, &route));
            if (schedule_lay_out(problem, shorter, best->level, best->scale) < 0)
                continue;
            if (exact->answer->goal == GOAL_TIME &&
                LAST(shorter->windows).end_s > exact->answer->value)
                continue;
            TRY(schedule_copy(best, shorter));
            from--;
        }
    }
    return !problem->links->failed;
}

bool threshold_search(const Problem *problem, EarliestArrival *search, int demand, double bits,
                      Answer *answer) {
    SCRATCH(scratch, problem->error);
    Exact exact = {problem, search, demand, bits, answer, {.pool = &scratch}};
    int ends[] = {problem->demands.at[demand].from, problem->demands.at[demand].to};
    TRY(offer_route(&exact, &(Ints){ends, 2, 2},
                    answer->goal == GOAL_LEVEL ? problem->natural : 0));
    bool found, finished = answer->goal == GOAL_TIME ? probe(&exact, 0, &found) : descend(&exact);
    TRY(finished || problem->error->code == SKF_STOPPED);
    if (finished && answer->goal == GOAL_TIME)
        answer->bound = answer->value;
    return isinf(answer->value) || drop_idle_relays(&exact);
}

#include "core/root.h"

#include "core/error.h"
#include "core/units.h"

#define FIRST_STEP 0.5
enum { STEPS_TO_HALVE = 3 }; /* false position gets this many tries before a bisection */

typedef struct RootSearch {
    Probe probe;
    void *context;
    Bracket *bracket;
    double below, above; /* the surplus at each end */
    bool worked;         /* at the last probe */
    double enough;       /* as in RootStart; negative where no surplus is */
} RootSearch;

static void record(RootSearch *search, double x, double surplus) {
    search->worked = surplus >= 0;
    if (search->worked) {
        search->bracket->works = x;
        search->above = surplus;
    } else {
        search->bracket->fails = x;
        search->below = surplus;
    }
}

static bool try_at(RootSearch *search, double x) {
    double surplus;
    TRY(search->probe(search->context, x, &surplus));
    record(search, x, surplus);
    return true;
}

static bool is_near_enough(const RootSearch *search) {
    return search->worked && search->above <= search->enough;
}

static bool close_in(RootSearch *search, double tolerance) {
    const Bracket *bracket = search->bracket;
    double checked_width = INFINITY;
    for (int step = 0; bracket->works - bracket->fails > tolerance && !is_near_enough(search);
         step++) {
        double width = bracket->works - bracket->fails;
        double share = search->below / (search->below - search->above);
        if (step % STEPS_TO_HALVE == 0) {
            if (width > checked_width / 2)
                share = 0.5;
            checked_width = width;
        }
        if (!(share > 0 && share < 1))
            share = 0.5;
        double x = bracket->fails + clamp(share * width, tolerance / 2, width - tolerance / 2);
        if (x <= bracket->fails || x >= bracket->works)
            break;
        bool worked_before = search->worked;
        TRY(try_at(search, x));
        if (step == 0 || search->worked != worked_before)
            continue;
        /* The Illinois rule stops one end from sticking. */
        if (search->worked)
            search->below /= 2;
        else
            search->above /= 2;
    }
    return true;
}

bool root_bisect(Probe probe, void *context, Interval range, double tolerance, Bracket *bracket) {
    RootSearch search = {probe, context, bracket, .enough = -1};
    *bracket = (Bracket){-INFINITY, INFINITY};
    TRY(try_at(&search, range.highest));
    if (!search.worked)
        return true;
    TRY(try_at(&search, range.lowest));
    if (search.worked)
        return true;
    return close_in(&search, tolerance);
}

bool root_search_from(Probe probe, void *context, RootStart start, Interval range, double tolerance,
                      Bracket *bracket) {
    RootSearch search = {probe, context, bracket, .enough = start.enough};
    *bracket = (Bracket){-INFINITY, INFINITY};
    double x = start.x, step = start.step;
    record(&search, x, start.surplus);
    bool downward = search.worked;
    while (search.worked == downward) {
        if (x == (downward ? range.lowest : range.highest) || is_near_enough(&search))
            return true;
        x = clamp(downward ? x - step : x + step, range.lowest, range.highest);
        step *= 2;
        TRY(try_at(&search, x));
    }
    return close_in(&search, tolerance);
}

bool root_search(Probe probe, void *context, double guess, Interval range, double tolerance,
                 Bracket *bracket) {
    RootStart start = {clamp(guess, range.lowest, range.highest), .step = FIRST_STEP, .enough = -1};
    *bracket = (Bracket){-INFINITY, INFINITY};
    return probe(context, start.x, &start.surplus) &&
           root_search_from(probe, context, start, range, tolerance, bracket);
}

typedef struct Infallible {
    Surplus surplus;
    void *context;
} Infallible;

static bool probe_infallible(void *context, double x, double *surplus) {
    const Infallible *function = context;
    *surplus = function->surplus(function->context, x);
    return true;
}

Bracket root_find(Surplus surplus, void *context, double guess, double lowest, double highest,
                  double tolerance) {
    Infallible function = {surplus, context};
    Bracket bracket;
    root_search(probe_infallible, &function, guess, (Interval){lowest, highest}, tolerance,
                &bracket);
    return bracket;
}

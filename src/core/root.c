#include "core/root.h"

#include "core/units.h"

typedef struct Search {
    Surplus surplus;
    void *context;
    Bracket bracket;
    double below, above; /* the surplus at each end */
} Search;

static bool probe(Search *search, double x) {
    double value = search->surplus(search->context, x);
    if (value >= 0) {
        search->bracket.works = x;
        search->above = value;
    } else {
        search->bracket.fails = x;
        search->below = value;
    }
    return value >= 0;
}

static void close_in(Search *search, double tolerance) {
    const Bracket *bracket = &search->bracket;
    double checked_width = INFINITY;
    int last_side = -1;
    for (int step = 0; bracket->works - bracket->fails > tolerance; step++) {
        double width = bracket->works - bracket->fails;
        double share = search->below / (search->below - search->above);
        bool slow = step % 3 == 0 && width > checked_width / 2;
        if (step % 3 == 0)
            checked_width = width;
        if (slow || !(share > 0 && share < 1))
            share = 0.5;
        double x = bracket->fails + clamp(share * width, tolerance / 2, width - tolerance / 2);
        if (x <= bracket->fails || x >= bracket->works)
            return;
        int side = probe(search, x);
        if (side == last_side) /* the Illinois rule: stop one end from sticking */
            *(side ? &search->below : &search->above) /= 2;
        last_side = side;
    }
}

Bracket root_bisect(Surplus surplus, void *context, double lowest, double highest,
                    double tolerance) {
    Search search = {surplus, context, {-INFINITY, INFINITY}, 0, 0};
    if (probe(&search, highest) && !probe(&search, lowest))
        close_in(&search, tolerance);
    return search.bracket;
}

Bracket root_find(Surplus surplus, void *context, double guess, double lowest, double highest,
                  double tolerance) {
    Search search = {surplus, context, {-INFINITY, INFINITY}, 0, 0};
    double x = clamp(guess, lowest, highest), step = 0.5;
    bool works = probe(&search, x);
    do {
        if (x == (works ? lowest : highest))
            return search.bracket;
        x = clamp(works ? x - step : x + step, lowest, highest);
        step *= 2;
    } while (probe(&search, x) == works);
    close_in(&search, tolerance);
    return search.bracket;
}

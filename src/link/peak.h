/* Statistics of Y = ln H, where H is the strongest of several fading gains. Numerical error falls
 * on the safe side: no result is below the true value. */
#ifndef SKF_LINK_PEAK_H
#define SKF_LINK_PEAK_H

#include "core/fading.h"

typedef struct Term {
    double log_gain;
    const Fading *law;
} Term;

typedef struct Peak {
    Term *terms; /* those that can exceed `floor` */
    int count;
    bool alone;   /* there is one protected node */
    double floor; /* Y is almost never below this */
} Peak;

/* Drops the terms that cannot exceed the floor, and returns what Y almost never exceeds. */
double peak_trim(Peak *peak);

double peak_mean(const Peak *peak);

/* The value that Y exceeds with probability `exceed`. */
double peak_quantile(const Peak *peak, double exceed);

/* E[max(Y, c)] - c at c = floor + offset. It is convex, so chords between knots lie above it. */
typedef struct Knot {
    float offset, excess;
} Knot;
typedef VEC(Knot) Knots;

/* Appends the knots of one slot. */
bool peak_curve(Pool *pool, const Peak *peak, Knots *knots);
double curve_excess(const Knot *knots, int count, double offset);

#endif

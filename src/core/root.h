/* The one root finder that every solver uses. */
#ifndef SKF_CORE_ROOT_H
#define SKF_CORE_ROOT_H

#include <stdbool.h>

/* A non-decreasing function, which may jump or be infinite. x works where it is at least 0. */
typedef double (*Surplus)(void *context, double x);

typedef struct Bracket {
    double fails; /* -INFINITY if even the lowest x works */
    double works; /* INFINITY if even the highest x fails */
} Bracket;

/* Brackets the least x in [lowest, highest] that works, to within `tolerance`. It walks out from
 * `guess` in doubling steps, then closes in by false position with bisection as a safeguard. */
Bracket root_find(Surplus surplus, void *context, double guess, double lowest, double highest,
                  double tolerance);

/* A Surplus that can fail. It then returns false, and has described the failure. */
typedef bool (*Probe)(void *context, double x, double *surplus);

typedef struct Interval {
    double lowest, highest;
} Interval;

/* As root_find. False as soon as a probe fails. */
bool root_search(Probe probe, void *context, double guess, Interval range, double tolerance,
                 Bracket *bracket);

/* The same, starting from both ends, for when each probe is dear and the root is near neither. */
bool root_bisect(Probe probe, void *context, Interval range, double tolerance, Bracket *bracket);

/* What is known before a search whose probes are dear. */
typedef struct RootStart {
    double x, surplus;
    double step;   /* the first, which then doubles */
    double enough; /* a probe whose surplus is from 0 to this ends the search */
} RootStart;

bool root_search_from(Probe probe, void *context, RootStart start, Interval range, double tolerance,
                      Bracket *bracket);

#endif

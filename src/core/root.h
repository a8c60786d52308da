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

/* The same, starting from both ends, for when each probe is dear and the root is near neither. */
Bracket root_bisect(Surplus surplus, void *context, double lowest, double highest,
                    double tolerance);

#endif

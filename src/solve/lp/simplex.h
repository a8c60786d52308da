/* Linear programs, on COIN-OR Clp: minimise costs . x subject to A x <= b and x >= 0.
 * Keep coefficients near 1, and check the answer: the solver does not scale, and can be wrong. */
#ifndef SKF_SOLVE_LP_LP_H
#define SKF_SOLVE_LP_LP_H

#include <stdbool.h>

#include "skyferry.h"

#ifdef __cplusplus
extern "C" {
#endif

typedef struct Lp {
    int rows, columns;
    const int *starts, *row_of;
    const double *values, *limits, *costs;
    bool *row_basic, *column_basic; /* the warm start, replaced by the final basis */
    double *x, *duals;
    bool (*stop)(void *context); /* polled between pivots */
    void *context;
    bool solved;
    int pivots;
} Lp;

/* NULL when out of memory. */
void *lp_solver_new(void);
void lp_solver_free(void *solver);

/* False when out of memory. */
bool lp_solve(void *solver, Lp *lp);

#ifdef __cplusplus
}
#endif

#endif

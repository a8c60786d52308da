/* The simplex method of COIN-OR Clp, for lp.c alone. */
#ifndef SKF_SOLVE_LP_SIMPLEX_H
#define SKF_SOLVE_LP_SIMPLEX_H

#include <stdbool.h>

#include "skyferry.h"

#ifdef __cplusplus
extern "C" {
#endif

typedef struct Tableau {
    int rows, columns;
    const int *starts, *row_of;
    const double *values, *limits, *costs;
    bool *row_basic, *column_basic; /* the warm start, replaced by the final basis */
    double *x, *duals;
    bool (*stop)(void *context); /* polled between pivots */
    void *context;
    bool solved;
    int pivots;
} Tableau;

/* NULL when out of memory. */
void *simplex_new(void);
void simplex_free(void *solver);

/* False when out of memory. */
bool simplex_solve(void *solver, Tableau *lp);

#ifdef __cplusplus
}
#endif

#endif

/* A linear program: minimise costs . x subject to A x <= limits and x >= 0. It is built by columns,
 * with a basis to start from. Keep coefficients near 1, and check the answer: the solver does not
 * scale, and can be wrong. */
#ifndef SKF_SOLVE_LP_LP_H
#define SKF_SOLVE_LP_LP_H

#include "core/control.h"

typedef struct Lp {
    Pool *pool;
    Control *control;
    bool (*stop)(Control *control); /* polled between pivots; control_expired at first */
    Doubles limits, duals;          /* by row */
    Doubles costs, x;               /* by column */
    Ints starts, row_of;            /* a column's entries run from its start to the next */
    Doubles values;
    VEC(bool) row_basic, column_basic; /* a solve replaces them with its final basis */
    double work;                       /* a count of effort that does not depend on the clock */
    void *solver;
} Lp;

bool lp_start(Pool *pool, Control *control, Lp *lp);

/* Both keep the memory. */
void lp_clear(Lp *lp);
void lp_clear_columns(Lp *lp);

bool lp_add_row(Lp *lp, double limit, bool basic);

/* Adds to the column that lp_end_column will end. Entries of one row must follow each other. */
bool lp_add_entry(Lp *lp, int row, double value);
bool lp_end_column(Lp *lp, double cost, bool basic);

/* Starts from the basis, and from nothing if that fails. `x` and `duals` change only if it is
 * `solved`, and no dual is negative. */
bool lp_solve(Lp *lp, bool *solved);

/* Adds up a row's entries times `x`, for every row. */
void lp_add_loads(const Lp *lp, double *load);

/* Column generation. `solve` solves the restricted master, and `price` adds columns to it. */
typedef struct Generator {
    bool (*solve)(void *context, bool *solved);
    bool (*price)(void *context, bool *finished);
    void *context;
    int most_rounds;
} Generator;

/* Alternates the two until pricing is `finished`, the rounds are spent or time runs out. */
bool lp_generate(Generator generator, Control *control, bool *finished);

#endif

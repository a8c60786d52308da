#include "solve/lp/lp.h"

#include "solve/lp/simplex.h"

/* Fitted to Clp's running time: a solve costs as much as some pivots, and a pivot grows with the
 * rows, less with the columns, and has a fixed part. */
#define PIVOTS_PER_SOLVE 20.0
#define COLUMNS_PER_ROW 4.0
#define ROWS_PER_PIVOT 100.0

bool lp_start(Pool *pool, Control *control, Lp *lp) {
    *lp = (Lp){pool, control, control_expired, .solver = simplex_new()};
    if (!lp->solver)
        return NO_MEMORY(pool->error);
    return pool_defer(pool, simplex_free, lp->solver) && PUSH(pool, lp->starts, 0);
}

void lp_clear_columns(Lp *lp) {
    lp->costs.count = lp->x.count = lp->column_basic.count = lp->row_of.count = lp->values.count =
        0;
    lp->starts.count = 1;
}

void lp_clear(Lp *lp) {
    lp_clear_columns(lp);
    lp->limits.count = lp->duals.count = lp->row_basic.count = 0;
}

bool lp_add_row(Lp *lp, double limit, bool basic) {
    return PUSH(lp->pool, lp->limits, limit) && PUSH(lp->pool, lp->duals, 0) &&
           PUSH(lp->pool, lp->row_basic, basic);
}

bool lp_add_entry(Lp *lp, int row, double value) {
    if (lp->values.count > LAST(lp->starts) && LAST(lp->row_of) == row) {
        LAST(lp->values) += value;
        return true;
    }
    return PUSH(lp->pool, lp->row_of, row) && PUSH(lp->pool, lp->values, value);
}

bool lp_end_column(Lp *lp, double cost, bool basic) {
    return PUSH(lp->pool, lp->starts, lp->values.count) && PUSH(lp->pool, lp->costs, cost) &&
           PUSH(lp->pool, lp->x, 0) && PUSH(lp->pool, lp->column_basic, basic);
}

static bool must_stop(void *context) {
    const Lp *lp = context;
    return lp->stop(lp->control);
}

static bool run_simplex(Lp *lp, bool *solved) {
    Tableau tableau = {.rows = lp->limits.count,
                       .columns = lp->costs.count,
                       .starts = lp->starts.at,
                       .row_of = lp->row_of.at,
                       .values = lp->values.at,
                       .limits = lp->limits.at,
                       .costs = lp->costs.at,
                       .row_basic = lp->row_basic.at,
                       .column_basic = lp->column_basic.at,
                       .x = lp->x.at,
                       .duals = lp->duals.at,
                       .stop = must_stop,
                       .context = lp};
    *solved = false;
    if (must_stop(lp))
        return true;
    if (!simplex_solve(lp->solver, &tableau))
        return NO_MEMORY(lp->pool->error);
    lp->work += (tableau.pivots + PIVOTS_PER_SOLVE) *
                (tableau.rows + tableau.columns / COLUMNS_PER_ROW + ROWS_PER_PIVOT);
    *solved = tableau.solved;
    for (int row = 0; row < tableau.rows; row++)
        lp->duals.at[row] = greater(0, lp->duals.at[row]);
    return true;
}

bool lp_solve(Lp *lp, bool *solved) {
    TRY(run_simplex(lp, solved));
    if (*solved)
        return true;
    for (int row = 0; row < lp->limits.count; row++)
        lp->row_basic.at[row] = true;
    for (int column = 0; column < lp->costs.count; column++)
        lp->column_basic.at[column] = false;
    return run_simplex(lp, solved);
}

void lp_add_loads(const Lp *lp, double *load) {
    for (int c = 0; c < lp->x.count; c++)
        for (int i = lp->starts.at[c]; i < lp->starts.at[c + 1]; i++)
            load[lp->row_of.at[i]] += lp->x.at[c] * lp->values.at[i];
}

bool lp_generate(Generator generator, Control *control, bool *finished) {
    *finished = false;
    for (int round = 1; !*finished; round++) {
        bool solved;
        TRY(generator.solve(generator.context, &solved));
        if (!solved || round >= generator.most_rounds || control_expired(control))
            break;
        TRY(generator.price(generator.context, finished));
    }
    return true;
}

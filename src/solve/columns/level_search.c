#include "solve/columns/level_search.h"

#include "core/units.h"
#include "solve/columns/arc_generation.h"
#include "solve/columns/flow_to_schedule.h"
#include "solve/problem/tolerances.h"
#include "solve/schedule/buffers.h"

enum { MOST_STEPS = 60, MOST_ROUNDS = 200 };
#define SHARE_OF_MISS 0.2
#define NEARLY_NOTHING 1e-3 /* served */

/* ln(served) grows about like this with the level: by 1 at a low SNR, and by next to nothing under
 * power caps. */
#define FIRST_SLOPE 0.3
#define LEAST_SLOPE 1e-3
#define STEEPEST_SLOPE 2.0
#define LEAST_TRUSTED_SLOPE 0.02
#define LEAST_SECANT 1e-3 /* a shorter step in the level says little about the slope */
#define FIRST_STRIDE 2.0
#define DOUBTFUL_WIDTH 0.02

/* Arcs are added once the flow misses by less. Further off, the prices would ask for wrong ones. */
#define NEAR_ENOUGH_FOR_ARCS 0.1

/* The search is chaotic, so it must see the same numbers whatever the units of gain and noise.
 * Levels therefore lie on a lattice about the natural one, and costs are single precision. */
#define LATTICE_STEP 0x1p-14

static double on_lattice(const Problem *problem, double level_log_mw) {
    double steps = round((level_log_mw - problem->natural_log_mw) / LATTICE_STEP);
    return clamp(problem->natural_log_mw + steps * LATTICE_STEP, problem->levels.lowest,
                 problem->levels.highest);
}

LevelSearch level_search_start(const Problem *problem, Answer *answer) {
    double value = answer->value;
    if (isinf(value))
        value = objective_guess(answer->objective, problem);
    if (isinf(answer->value) && answer->objective->is_level)
        value = greater(value, answer->bound);
    return (LevelSearch){problem,     problem,
                         answer,      objective_point(answer->objective, problem, value),
                         FIRST_SLOPE, NAN};
}

bool level_search_apply(LevelSearch *search, Master *master) {
    OperatingPoint *point = &search->point;
    if (moves_level(search))
        point->level_log_mw = on_lattice(search->problem, point->level_log_mw);
    master->flow.scale = point->scale;
    master->flow.buffer_scale = search->answer->objective->is_scale ? point->scale : 1;
    return network_set_level(master->network, point->level_log_mw);
}

bool master_generate_arcs(Master *master, double *drop) {
    ColumnGeneration *cg = &master->cg;
    *drop = 0;
    if (master->network->exhaustive || master->flow.pieces.count || !(cg->centre.total > 0))
        return true;
    Prices prices = {cg->centre.airtime, cg->centre.holding};
    double bound_before = cg->served_bound;
    bool exact;
    TRY(generate_arcs(master->network, &cg->pricing, prices, 1, &exact));
    column_generation_recentre(cg, prices, cg->centre.total,
                               streams_cost(&master->flow, &cg->pricing));
    if (cg->served_bound > bound_before)
        *drop = log(cg->served_bound / bound_before);
    else if (cg->served_bound == 0 && !exact)
        *drop = INFINITY; /* more arcs may yet give every demand a path */
    return true;
}

/* The secant method on the miss, which is ln(served), kept inside a bracket. */
typedef struct Secant {
    Bracket bracket;
    bool
        doubted; /* an early, rough solve may have drawn the bracket wrongly, so it is tried anew */
    double last_log_mw, last_miss;
    double stride;
} Secant;

static Secant secant_start(void) {
    return (Secant){{-INFINITY, INFINITY}, false, NAN, NAN, FIRST_STRIDE};
}

static double next_level(LevelSearch *search, Secant *secant, double miss, double tolerance) {
    Bracket *bracket = &secant->bracket;
    double level_log_mw = search->point.level_log_mw, moved = level_log_mw - secant->last_log_mw;
    double slope = (miss - secant->last_miss) / moved;
    if (miss < 0)
        bracket->fails = level_log_mw;
    else
        bracket->works = level_log_mw;
    if (isfinite(slope) && fabs(moved) > LEAST_SECANT)
        search->slope = clamp(slope, LEAST_SLOPE, STEEPEST_SLOPE);
    secant->last_log_mw = level_log_mw;
    secant->last_miss = miss;
    double step = clamp(-miss / search->slope, -secant->stride, secant->stride);
    if (fabs(step) == secant->stride)
        secant->stride *= 2;
    double width = bracket->works - bracket->fails, next_log_mw = level_log_mw + step;
    bool jumps = fabs(miss) > STEEPEST_SLOPE * width; /* as rate tables do */
    if (width < DOUBTFUL_WIDTH && !secant->doubted && !jumps) {
        *bracket = (Bracket){-INFINITY, INFINITY};
        secant->doubted = true;
    } else if (width <= greater(tolerance, LATTICE_STEP)) {
        return bracket->works;
    }
    if (jumps || !(next_log_mw > bracket->fails && next_log_mw < bracket->works))
        next_log_mw = (bracket->fails + bracket->works) / 2;
    return on_lattice(search->problem, next_log_mw);
}

/* ln(served), or where nothing is served, an estimate of it. */
static double miss_of(const Master *master) {
    if (master->flow.served > 0 || !(master->cg.served_bound < NEARLY_NOTHING))
        return log(master->flow.served);
    return log(master->cg.served_bound);
}

/* Where the search goes next. It stays where it is at the end of its range, or at a jump. */
static OperatingPoint next_point(LevelSearch *search, Secant *secant, double miss,
                                 double tolerance) {
    OperatingPoint next = search->point;
    if (moves_level(search))
        next.level_log_mw = next_level(search, secant, miss, tolerance);
    else if (isfinite(miss))
        next.scale = clamp(next.scale * exp(miss), exp(-LOG_SCALE_RANGE), exp(LOG_SCALE_RANGE));
    return next;
}

static bool search_level(LevelSearch *search, Master *master, double tolerance) {
    Secant secant = secant_start();
    search->below_jump_log_mw = NAN;
    bool stuck = false; /* the last step could not move, so this one solves in full */
    for (int step = 1; step <= MOST_STEPS; step++) {
        double slope = moves_level(search) ? greater(search->slope, LEAST_TRUSTED_SLOPE) : 1;
        Effort effort = {tolerance * slope, stuck ? 0 : SHARE_OF_MISS, .rounds = MOST_ROUNDS};
        TRY(level_search_apply(search, master) &&
            column_generation_solve(&master->cg, &master->flow, effort));
        if (control_expired(search->problem->control))
            return true;
        double miss = miss_of(master), drop = 0;
        if (stuck || fabs(miss) < NEAR_ENOUGH_FOR_ARCS)
            TRY(master_generate_arcs(master, &drop));
        if (drop > effort.gap) {
            secant = secant_start(); /* what failed may work now */
        } else if (stuck || fabs(miss) < effort.gap) {
            if (miss > effort.gap && isfinite(secant.bracket.fails))
                search->below_jump_log_mw = secant.bracket.fails;
            return true;
        }
        if (isfinite(drop))
            miss += drop;
        OperatingPoint next = next_point(search, &secant, miss, tolerance);
        stuck =
            next.level_log_mw == search->point.level_log_mw && next.scale == search->point.scale;
        search->point = next;
    }
    return true;
}

bool level_search_solve(LevelSearch *search, Master *master, double gap) {
    return level_search_apply(search, master) &&
           column_generation_solve(&master->cg, &master->flow,
                                   (Effort){gap, SHARE_OF_MISS, .rounds = MOST_ROUNDS});
}

/* By complementary slackness, the commodities with a positive dual are those that could not do with
 * less. */
static bool blame_by_duals(const Flow *flow, Answer *answer) {
    answer->limiting.count = 0;
    for (int c = 0; c < flow->commodities.count; c++) {
        int index = commodity_hop_index(flow, c);
        if (commodity_is_live(flow, c) &&
            flow->commodities.at[c].dual * commodity_size(flow, c) > LEAST_DUAL_SHARE)
            TRY(answer_blame(answer,
                             index < 0 ? c : flow->pieces.at[index / flow->hop_room].demand));
    }
    return true;
}

bool level_search_run(LevelSearch *search, Master *master, double tolerance) {
    if (!search_level(search, master, tolerance) && !was_stopped(search->problem->error))
        return false;
    if (master->flow.served > 0)
        TRY(blame_by_duals(&master->flow, search->answer));
    return true;
}

static bool offer(LevelSearch *search, const Flow *flow, double sliver, double margin) {
    /* Smaller pieces pack a buffer better, but make a longer plan. */
    static const double BUFFER_SHARES[] = {1, 1.0 / 4, 1.0 / 32};
    SCRATCH(scratch, search->problem->error);
    Answer *answer = search->answer;
    Schedule schedule = {.pool = &scratch};
    bool packs = problem_has_streams(search->problem) &&
                 buffers_can_fill(search->problem, flow->buffer_scale);
    double guess = objective_value(answer->objective, search->point);
    for (int i = 0; i < (packs ? COUNT_OF(BUFFER_SHARES) : 1); i++) {
        TRY(flow_to_schedule(flow, BUFFER_SHARES[i], sliver, &schedule));
        if (schedule.windows.count)
            TRY(answer_offer(search->judge, answer, &schedule, guess,
                             i ? greater(margin, WORTH_MORE_PIECES) : margin));
    }
    return true;
}

bool level_search_offer(LevelSearch *search, const Flow *flow, double margin) {
    return offer(search, flow, SLIVER, margin);
}

bool level_search_offer_exactly(LevelSearch *search, const Flow *flow) {
    return offer(search, flow, AMOUNT_TOLERANCE, WORTH_MORE_WINDOWS);
}

void level_search_report(const LevelSearch *search, const char *stage) {
    const Answer *answer = search->answer;
    Control *control = search->problem->control;
    if (moves_level(search) && isfinite(answer->value) && isfinite(answer->bound))
        control_describe(control, "%s: best %.2f dBm, bound %.2f dBm", stage,
                         level_to_dbm(answer->value), level_to_dbm(answer->bound));
    else
        control_describe(control, "%s", stage);
}

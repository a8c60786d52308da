#include "solve/columns/level_search.h"

#include "core/units.h"
#include "solve/columns/flow_to_schedule.h"
#include "solve/schedule/buffers.h"
#include "solve/tolerances.h"

#define MOST_STEPS 40
#define MOST_ROUNDS 200

/* The search is chaotic, so it must see the same numbers whatever the units of gain and noise.
 * Levels therefore lie on a lattice about the natural one, and the tables are single precision. */
static double on_lattice(const Problem *problem, double level) {
    return clamp(problem->natural_log_mw +
                     round((level - problem->natural_log_mw) * 0x1p14) * 0x1p-14,
                 problem->levels.lowest, problem->levels.highest);
}

bool level_search_apply(LevelSearch *joint, Network *network, Flow *flow) {
    if (steers_level(joint))
        joint->level = on_lattice(joint->problem, joint->level);
    flow->scale = joint->scale;
    flow->buffer_scale = joint->answer->objective->is_scale ? joint->scale : 1;
    return network_set_level(network, joint->level);
}

typedef struct Helm {
    double fails, works; /* levels known to lie on each side */
    double last_level, last_miss;
    double stride;
} Helm;

/* A secant step, kept inside the bracket. Under power caps the slope can vanish. */
static double next_level(LevelSearch *joint, Helm *helm, double miss) {
    double level = joint->level, slope = (miss - helm->last_miss) / (level - helm->last_level);
    *(miss < 0 ? &helm->fails : &helm->works) = level;
    if (isfinite(slope) && fabs(level - helm->last_level) > 1e-3)
        joint->slope = clamp(slope, 1e-3, 2);
    helm->last_level = level;
    helm->last_miss = miss;
    double step = clamp(-miss / joint->slope, -helm->stride, helm->stride);
    if (fabs(step) == helm->stride)
        helm->stride *= 2;
    if (helm->works - helm->fails <
        0.02) { /* an early, rough solve may have drawn the line wrongly */
        helm->fails = -INFINITY;
        helm->works = INFINITY;
    }
    bool inside = level + step > helm->fails && level + step < helm->works;
    return on_lattice(joint->problem, inside ? level + step : (helm->fails + helm->works) / 2);
}

bool level_search_run(LevelSearch *joint, Network *network, ColumnGeneration *master, Flow *flow,
                      double tolerance) {
    Helm helm = {-INFINITY, INFINITY, NAN, NAN, 2};
    for (int step = 1;; step++) {
        double slope = steers_level(joint) ? greater(joint->slope, 0.02) : 1;
        Effort effort = {.gap = tolerance * slope, .aiming = 0.2, .rounds = MOST_ROUNDS};
        TRY(level_search_apply(joint, network, flow) &&
            column_generation_solve(master, flow, effort));
        double served =
                   flow->served > 0 || !(master->ceiling < 1e-3) ? flow->served : master->ceiling,
               miss = log(served);
        if (fabs(miss) < tolerance * slope || step == MOST_STEPS ||
            control_expired(joint->problem->control))
            return true;
        if (!steers_level(joint)) {
            if (served == 0)
                return true;
            joint->scale =
                clamp(joint->scale * served, exp(-LOG_SCALE_RANGE), exp(LOG_SCALE_RANGE));
            continue;
        }
        double level = next_level(joint, &helm, miss);
        if (level == joint->level) { /* at the end of the range: finish this solve */
            effort.aiming = 0;
            return column_generation_solve(master, flow, effort);
        }
        joint->level = level;
    }
}

bool level_search_offer(LevelSearch *joint, const Flow *flow, double margin) {
    /* Smaller pieces pack a buffer better, but make a longer plan. */
    static const double BUFFER_SHARES[] = {1, 1.0 / 4, 1.0 / 32};
    SCRATCH(scratch, joint->problem->error);
    Answer *answer = joint->answer;
    Schedule schedule = {.pool = &scratch};
    bool streams = false;
    for (int j = 0; j < joint->problem->demands.count; j++)
        streams |= flow->streamed[j];
    int tries = streams && buffers_can_fill(joint->problem, flow->buffer_scale)
                    ? COUNT_OF(BUFFER_SHARES)
                    : 1;
    for (int i = 0; flow->served > 0 && i < tries; i++) {
        TRY(flow_to_schedule(flow, BUFFER_SHARES[i], &schedule));
        if (!schedule.windows.count)
            continue;
        double guess = steers_level(joint) ? joint->level : -log(joint->scale);
        TRY(answer_offer(joint->judge, answer, &schedule, guess,
                         i ? greater(margin, 1e-3) : margin));
    }
    return true;
}

void level_search_report(const LevelSearch *joint, const char *stage) {
    const Answer *answer = joint->answer;
    Control *control = joint->problem->control;
    if (answer->objective->is_level && isfinite(answer->value) && isfinite(answer->bound))
        control_describe(control, "%s: best %.2f dBm, bound %.2f dBm", stage,
                         level_to_dbm(answer->value), level_to_dbm(answer->bound));
    else
        control_describe(control, "%s", stage);
}

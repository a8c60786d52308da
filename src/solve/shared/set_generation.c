#include "solve/shared/set_generation.h"

#include "solve/shared/booking.h"
#include "solve/shared/diving.h"
#include "solve/shared/layout.h"
#include "solve/shared/set_pricing.h"

enum {
    STEPS_PER_ROUND = 2,
    PASSES_PER_STEP = 3,
    POLISH_STEPS = 40,
    VOLUME_POLISH_STEPS = 100,
    MOST_SETTLINGS = 8,
    MOST_STEPPED_SETTLINGS = 12
};
/* In rounds. */
enum {
    MOST_ROUNDS = 96,
    VOLUME_ROUNDS = 200, /* a volume needs no search over levels, so it can afford them all */
    FIRST_STEERING = 8,
    STEERING_ROUNDS = 4,
    MOVING_ROUNDS = 2,
    TAILING_ROUNDS = 12,
    CLOSING_ROUNDS = 12,
    DIVING_ROUNDS = 4,
};
#define TAILING_OFF 1e-3           /* of the scale, over TAILING_ROUNDS */
#define FIRST_STRIDE 0.1           /* of a stepped level, 0.4 dB */
#define SETTLED_STEPPED_LEVEL 0.02 /* 0.09 dB */
#define MOST_STEERING 1.0          /* of the level at a time, 4 dB */
#define LIMITING_SHARE 0.1
#define BOLDER 1.6          /* each step towards the level than the last */
#define SETTLED_LEVEL 0.004 /* 0.02 dB */
/* Solving the master again moves its scale by up to 2% either way. Flows that serve this much do
 * better as they are, at a slightly higher level. */
#define NEARLY_SERVED 0.99

/* While link sets are generated; then with new paths only; and last with no new columns. */
static const Penalties GENERATING = {0.5, 0.01, 1}, REROUTING = {0.5, 0.3, 1}, CLOSING = {5, 1, 1};

typedef struct Solver {
    const SharedProblem *shared;
    SetMaster master;
    SharedPathPricing *paths;
    SetPricing *sets;
    Interval levels;
    double level_log_mw;
} Solver;

static bool start_solver(Pool *pool, const SharedProblem *shared, const Generation *generation,
                         Solver *solver) {
    const Problem *problem = shared->problem;
    const Timeline *timeline = generation->timeline;
    *solver = (Solver){shared, .levels = generation->levels,
                       .level_log_mw = generation->point.level_log_mw};
    SharedCommodities commodities = {0};
    bool *relays;
    TRY(RESERVE(pool, commodities, imax(1, problem->demands.count)) &&
        ASSIGN(pool, commodities, generation->hops) &&
        ALLOC(pool, relays, shared->air.sites.count));
    for (int d = 0; d < problem->demands.count; d++) {
        const Demand *demand = &problem->demands.at[d];
        if (demand->split == SPLIT_STREAM)
            TRY(PUSH(
                pool, commodities,
                (SharedCommodity){.demand = d,
                                  .piece = -1,
                                  .from = -1,
                                  .to = -1,
                                  .first_cell = timeline_cell_from(timeline, demand->release_s),
                                  .end_cell = timeline_cell_from(timeline, demand->deadline_s),
                                  .bits = demand->bits}));
    }
    for (int n = 0; n < shared->air.sites.count; n++)
        relays[n] =
            can_relay(problem, shared->air.sites.at[n], 0) && node_holds_everything(shared, n);
    TRY(master_start(pool, shared, timeline, commodities, GENERATING, &solver->master));
    TRY(solver->paths = path_pricing_new(pool, &solver->master, relays));
    TRY(solver->sets = set_pricing_new(pool, &solver->master, solver->paths));
    return true;
}

/* Prices link sets once, and solves the restricted master a little further. */
static bool run_round(Solver *solver, int round) {
    static const double BLENDS[] = {1, 0.5, 0};
    SetMaster *master = &solver->master;
    double dual_scale;
    TRY(update_potentials(solver->paths, BLENDS[round % COUNT_OF(BLENDS)]) &&
        price_sets(solver->sets, exp(solver->level_log_mw), &dual_scale));
    if (dual_scale > 0)
        master->scale_guess = dual_scale / 2;
    if (master->scale_guess == 0)
        return true; /* no link works yet */
    for (int step = 0; step < STEPS_PER_ROUND; step++) {
        TRY(price_paths(solver->paths));
        master_step(master, PASSES_PER_STEP);
    }
    master_purge(master);
    master_adapt_spares(master);
    return true;
}

static double priced_capacity(const SetMaster *master) {
    double value = 0;
    for (int a = 0; a < master->arcs.count; a++)
        value += master->arcs.at[a].row.multiplier * master->arcs.at[a].capacity_bits;
    return value;
}

/* How fast the logarithm of the scale grows with the level if links do not interfere. They do, so a
 * Newton step with this slope falls short, which keeps the steering stable. */
static double elasticity(const SetMaster *master) {
    double bps_per_nat = master->shared->air.curve.bps_per_nat, slope = 0;
    for (int p = 0; p < master->timeline->periods.count; p++) {
        for (const LinkSet *set = master->sets[p].at; set <= &LAST(master->sets[p]); set++) {
            for (int l = 0; l < set->count; l++)
                slope += master->arcs.at[set->links[l].arc].row.multiplier * set->airtime_s *
                         bps_per_nat * (1 - vexp(-set->links[l].rate_bps / bps_per_nat));
        }
    }
    return slope > 0 ? slope / priced_capacity(master) : 1;
}

/* The flows follow the capacities, so that the prices stay as they were. */
static bool change_level(Solver *solver, double level_log_mw) {
    SetMaster *master = &solver->master;
    level_log_mw = clamp(level_log_mw, solver->levels.lowest, solver->levels.highest);
    if (level_log_mw == solver->level_log_mw)
        return true;
    double before = priced_capacity(master);
    TRY(refit_sets(solver->sets, exp(solver->level_log_mw), exp(level_log_mw)));
    double after = priced_capacity(master), growth = before > 0 && after > 0 ? after / before : 1;
    solver->level_log_mw = level_log_mw;
    master->scale *= growth;
    master->scale_guess *= growth;
    for (int k = 0; k < master->commodities.count; k++)
        for (int p = 0; p < master->commodities.at[k].paths.count; p++)
            master->commodities.at[k].paths.at[p].bits *= growth;
    master_recount(master);
    return true;
}

static double newton_step(const SetMaster *master, double scale) {
    return clamp(-log(scale) / elasticity(master), -MOST_STEERING, MOST_STEERING);
}

static bool steer(Solver *solver) {
    return change_level(solver,
                        solver->level_log_mw + newton_step(&solver->master, solver->master.scale));
}

/* A volume is recovered only once, and is the result itself, so it gets more steps. */
static bool polish(Solver *solver, bool with_new_paths) {
    bool for_volume = solver->shared->problem->links->options->objective == OBJECTIVE_VOLUME;
    int steps = for_volume ? VOLUME_POLISH_STEPS : POLISH_STEPS;
    solver->master.penalties = with_new_paths ? REROUTING : CLOSING;
    for (int step = 0; step < steps; step++) {
        if (with_new_paths) {
            TRY(price_paths(solver->paths));
        }
        master_step(&solver->master, PASSES_PER_STEP);
    }
    return true;
}

static double last_arrival_s(const Timetable *timetable) {
    double last_s = 0;
    for (int p = 0; p < timetable->pieces.count; p++) {
        const Hop *last_hop = &LAST(timetable->pieces.at[p].piece.hops);
        if (last_hop->windows.count)
            last_s = greater(last_s, LAST(last_hop->windows).end_s);
    }
    return last_s;
}

typedef enum { FLOWS_SOLVED_AGAIN, FLOWS_KEPT } Flows;

/* The transfers whose commodities pay a good part of what the dearest does. */
static bool name_limiting(const SetMaster *master, Timetable *timetable) {
    const SharedCommodity *first = master->commodities.at, *end = first + master->commodities.count;
    double most = 0;
    for (const SharedCommodity *commodity = first; commodity < end; commodity++)
        most = greater(most, commodity->row.multiplier * commodity->bits);
    for (const SharedCommodity *commodity = first; commodity < end; commodity++)
        if (commodity->row.multiplier * commodity->bits >= LIMITING_SHARE * most)
            TRY(ints_insert(timetable->pool, &timetable->limiting,
                            master->shared->problem->demands.at[commodity->demand].transfer));
    return true;
}

/* Gives the master exact rates and no more link sets, and offers the result. */
static bool recover_primal(Solver *solver, Flows flows, Timetable *answer, double *scale) {
    SetMaster *master = &solver->master;
    const Objective *objective = solver->shared->objective;
    double peak_mw;
    *scale = 0;
    if (!(master->scale > 0))
        return true;
    drop_slivers(master);
    TRY(make_rates_exact(master, exp(solver->level_log_mw), &peak_mw) && reserve_guards(master));
    if (flows == FLOWS_SOLVED_AGAIN) {
        TRY(polish(solver, true));
        drop_slivers(master);
        TRY(reserve_guards(master) && polish(solver, false) && reserve_guards(master));
    }
    *scale = cut_to_capacity(master);
    if (!(objective->is_scale ? *scale > 0 : *scale >= 1))
        return true;
    Timetable found = timetable_start(answer->pool);
    found.value = objective_value(
        objective, (OperatingPoint){lesser(log(peak_mw), solver->level_log_mw), *scale});
    if (!objective->is_end && found.value >= answer->value)
        return true;
    TRY(lay_out(master, objective->is_scale ? *scale : 1, &found));
    if (objective->is_end)
        found.value = last_arrival_s(&found);
    if (objective->is_level)
        TRY(name_limiting(master, &found));
    found.bound = answer->bound;
    if (found.value < answer->value)
        *answer = found;
    return true;
}

/* Finds the least level at which the link sets carry everything, by Newton's steps that grow bolder
 * until it is bracketed. Each step changes the sets, which misleads the root finder: with that, 81
 * of 100 tiny cases came within 0.2 dB of their optimum, and with this, 91. */
static bool settle_level(Solver *solver, Timetable *answer, double *scale) {
    Bracket bracket = {-INFINITY, INFINITY};
    double boldness = 1;
    for (int settling = 1; settling < MOST_SETTLINGS; settling++) {
        double level = solver->level_log_mw, step = newton_step(&solver->master, *scale);
        if (*scale >= 1) {
            bracket.works = level;
            if (-step < SETTLED_LEVEL || level <= solver->levels.lowest)
                break;
        } else {
            bracket.fails = level;
            if (level >= solver->levels.highest)
                break;
        }
        bool hurried = isfinite(bracket.works) && control_expired(solver->shared->problem->control);
        if (hurried || bracket.works - bracket.fails < SETTLED_LEVEL)
            break;
        double next = level + boldness * (step + SETTLED_LEVEL / 2);
        if (next <= bracket.fails || next >= bracket.works)
            next = (greater(bracket.fails, level + 2 * step) + bracket.works) / 2;
        Flows flows = *scale < 1 && *scale > NEARLY_SERVED ? FLOWS_KEPT : FLOWS_SOLVED_AGAIN;
        TRY(change_level(solver, next) && recover_primal(solver, flows, answer, scale));
        boldness *= BOLDER;
    }
    return true;
}

/* Runs until the objective tails off. The boundaries between hops then stay for a last few rounds.
 */
static bool run_rounds(Solver *solver, const Objective *objective) {
    SetMaster *master = &solver->master;
    Control *control = solver->shared->problem->control;
    double last_scale = 0, last_level = INFINITY;
    int rounds = objective->is_scale ? VOLUME_ROUNDS : MOST_ROUNDS, moves = 0;
    for (int round = 1; round <= rounds && !control_expired(control); round++) {
        control_describe(control, "sharing the air: round %d", round);
        TRY(run_round(solver, round - 1));
        if (round < FIRST_STEERING)
            continue;
        if (round % MOVING_ROUNDS == 0 && round <= rounds - CLOSING_ROUNDS)
            moves += move_boundaries(master, exp(solver->level_log_mw));
        if (round % STEERING_ROUNDS == 0 && objective->is_level)
            TRY(steer(solver));
        if (round % TAILING_ROUNDS != 0)
            continue;
        bool tailed_off = fabs(master->scale - last_scale) < TAILING_OFF * master->scale &&
                          fabs(solver->level_log_mw - last_level) <= SETTLED_LEVEL;
        if (tailed_off && !objective->is_scale)
            rounds = imin(rounds, round + (moves ? CLOSING_ROUNDS : 0));
        last_scale = master->scale;
        last_level = solver->level_log_mw;
        moves = 0;
    }
    return true;
}

static bool run_dives(Solver *solver, const Objective *objective) {
    Control *control = solver->shared->problem->control;
    for (int number = 0; number < DIVES; number++) {
        TRY(dive(&solver->master, number));
        for (int round = 0; round < DIVING_ROUNDS && !control_expired(control); round++)
            TRY(run_round(solver, round));
        if (objective->is_level)
            TRY(steer(solver));
    }
    return true;
}

static bool generate_once(const SharedProblem *shared, Generation *generation, bool settles,
                          Timetable *answer) {
    SCRATCH(scratch, shared->problem->error);
    Solver solver;
    TRY(start_solver(&scratch, shared, generation, &solver) &&
        run_rounds(&solver, shared->objective));
    if (shared->problem->align_s > 0)
        TRY(run_dives(&solver, shared->objective));
    TRY(recover_primal(&solver, FLOWS_SOLVED_AGAIN, answer, &generation->point.scale));
    if (settles)
        TRY(settle_level(&solver, answer, &generation->point.scale));
    generation->point.level_log_mw = solver.level_log_mw;
    for (int h = 0; h < generation->hops.count; h++) {
        generation->hops.at[h].first_cell = solver.master.commodities.at[h].first_cell;
        generation->hops.at[h].end_cell = solver.master.commodities.at[h].end_cell;
    }
    return true;
}

/* A search for the level, whose probes each offer a plan. */
typedef struct LevelTrials {
    const SharedProblem *shared;
    Generation *generation;
    Timetable *answer;
    int probes_left;
} LevelTrials;

/* A surplus of 0 ends the search. */
static bool generate_at(void *context, double level_log_mw, double *surplus) {
    LevelTrials *trials = context;
    Generation *generation = trials->generation;
    *surplus = level_log_mw >= trials->answer->value ? INFINITY : 0;
    if (*surplus > 0 || trials->probes_left-- <= 0 ||
        control_expired(trials->shared->problem->control))
        return true;
    generation->levels = (Interval){level_log_mw, level_log_mw};
    generation->point.level_log_mw = level_log_mw;
    TRY(generate_once(trials->shared, generation, false, trials->answer));
    *surplus = generation->point.scale >= 1 ? INFINITY : -INFINITY;
    return true;
}

/* With steps of power or of rate, link sets do not scale with the level, and the scale jumps. So
 * this starts afresh at each level that it tries. */
static bool settle_stepped_level(const SharedProblem *shared, Generation *generation,
                                 Timetable *answer) {
    LevelTrials trials = {shared, generation, answer, MOST_STEPPED_SETTLINGS};
    Interval levels = {greater(answer->bound, generation->levels.lowest),
                       generation->levels.highest};
    double level_log_mw = lesser(generation->point.level_log_mw, answer->value);
    RootStart start = {level_log_mw, level_log_mw == answer->value ? INFINITY : -INFINITY,
                       FIRST_STRIDE};
    Bracket bracket;
    return levels.lowest >= levels.highest ||
           root_search_from(generate_at, &trials, start, levels, SETTLED_STEPPED_LEVEL, &bracket);
}

bool generate_columns(const SharedProblem *shared, Generation *generation, Timetable *answer) {
    bool stepped = scenario_scheduling_key(shared->problem->scenario) != NULL;
    TRY(generate_once(shared, generation, shared->objective->is_level && !stepped, answer));
    if (shared->objective->is_level && stepped)
        TRY(settle_stepped_level(shared, generation, answer));
    return true;
}

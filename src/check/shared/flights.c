#include "check/shared/flights.h"

#include "check/batch.h"
#include "check/promise.h"
#include "check/shared/interference.h"
#include "check/shared/overlaps.h"
#include "core/units.h"

#define NEGLIGIBLE 1e-4 /* of the noise or the limit: so faint a signal keeps its mean */
#define LIMIT_ROUNDING 1e-8
enum { MOST_BATCHES = 32 };

typedef struct Campaign {
    const Scenario *scenario;
    const Plan *plan;
    const Trace *trace;
    Simulation *simulation;
    Control *control;
    Agenda agenda; /* by blocks of the fine grid */
    int runs_each, towers;
    double *exceed_s;    /* [run][tower] */
    Exposure *exposures; /* [batch][tower], summed over time */
} Campaign;

/* A data link, or a path that only interferes. */
typedef struct Ray {
    View view;
    int viewed_run;            /* that `view` is for */
    int drawn_run, drawn_lane; /* that `fade` is for */
    double fade;
} Ray;

/* What a batch keeps of one sender. Arrays are by [side][site]. */
typedef struct Sender {
    Ray **rays;      /* in the block in hand */
    double **drifts; /* each by run */
} Sender;

typedef struct Flying {
    Pool *pool, *block_pool;
    const Campaign *campaign;
    Sender *senders;
    Drifts one_pair; /* every pair has its own state, at the place of the first */
    Sky sky;
    SimulatedRun *run;
    int run_index, runs, lane;
    Exposure *exposures;
    double *exceed_s;
} Flying;

static size_t ray_index(const Flying *flying, Side side, int to) {
    return (size_t)side * flying->campaign->scenario->sites.count + to;
}

static Ray *find_ray(Flying *flying, int from, int to, Side side) {
    Sender *sender = &flying->senders[from];
    if (!sender->rays &&
        !ALLOC(flying->block_pool, sender->rays, ray_index(flying, SIDE_HIGH + 1, 0)))
        return NULL;
    Ray **ray = &sender->rays[ray_index(flying, side, to)];
    bool fresh = !*ray;
    if (fresh && !ALLOC(flying->block_pool, *ray, 1))
        return NULL;
    if (fresh)
        (*ray)->drawn_run = -1;
    if (fresh || ((*ray)->viewed_run != flying->run_index && sky_varies(&flying->sky, from, to)))
        sky_view_on_side(&flying->sky, from, to, side, &(*ray)->view);
    (*ray)->viewed_run = flying->run_index;
    return *ray;
}

/* A ray keeps its fade for one step. */
static bool draw_fade(Flying *flying, int from, int to, Side side, Ray *ray) {
    int lane = flying->lane;
    if (ray->drawn_run == flying->run_index && ray->drawn_lane == lane)
        return true;
    ray->drawn_run = flying->run_index;
    ray->drawn_lane = lane;
    ray->fade = random_fading(&flying->run->random, ray->view.channel.kappa[lane]);
    if (ray->view.channel.error_db[lane] == 0)
        return true;
    Sender *sender = &flying->senders[from];
    if (!sender->drifts)
        TRY(ALLOC(flying->pool, sender->drifts, ray_index(flying, SIDE_HIGH + 1, 0)));
    double **states = &sender->drifts[ray_index(flying, side, to)];
    if (!*states)
        TRY(ALLOC(flying->pool, *states, (size_t)DRIFT_DOUBLES * flying->runs));
    double drift =
        drift_next(&flying->one_pair, from, to, &ray->view, lane,
                   *states + (size_t)DRIFT_DOUBLES * flying->run_index, &flying->run->random);
    ray->fade *= from_db(ray->view.channel.error_db[lane] * drift);
    return true;
}

/* Adds up the others' signals at a site. Of an acknowledged link, the end that the map makes
 * louder is taken to be on the air. */
static bool hear_others(Flying *flying, const Overlap *overlap, int site, double faint_mw,
                        double *sum_mw) {
    int lane = flying->lane;
    *sum_mw = 0;
    for (int i = 0; i < overlap->count; i++) {
        const Moment *other = &flying->campaign->trace->moments.at[overlap->moments[i]];
        if (other->from == site || other->to == site)
            continue;
        int from = other->from;
        Ray *ray = find_ray(flying, from, site, SIDE_HIGH);
        TRY(ray);
        double mw = other->power_mw * ray->view.gain[lane];
        if (other->ack_power_mw > 0) {
            Ray *ack = find_ray(flying, other->to, site, SIDE_HIGH);
            TRY(ack);
            if (other->ack_power_mw * ack->view.gain[lane] > mw) {
                from = other->to;
                ray = ack;
                mw = other->ack_power_mw * ack->view.gain[lane];
            }
        }
        if (mw > faint_mw || ray->view.channel.error_db[lane] > 0) {
            TRY(draw_fade(flying, from, site, SIDE_HIGH, ray));
            mw *= ray->fade;
        }
        *sum_mw += mw;
    }
    return true;
}

/* A receiver's noise, with the protected nodes that transmit and the rest of the fleet. */
static bool hear_noise(Flying *flying, const Overlap *overlap, int node, double *noise_mw) {
    const Scenario *scenario = flying->campaign->scenario;
    double own_mw = scenario->sites.at[node].noise_mw;
    TRY(hear_others(flying, overlap, node, NEGLIGIBLE * own_mw, noise_mw));
    *noise_mw += own_mw;
    for (int site = scenario->node_count; site < scenario->sites.count; site++) {
        if (scenario->sites.at[site].transmit_mw == 0)
            continue;
        const Ray *ray = find_ray(flying, node, site, SIDE_HIGH);
        TRY(ray);
        *noise_mw += scenario->sites.at[site].transmit_mw * ray->view.gain[flying->lane] *
                     exp(square(ray->view.channel.error_db[flying->lane] * NATS_PER_DB) / 2);
    }
    return true;
}

static bool fly_link(Flying *flying, const Overlap *overlap, const Moment *moment,
                     double duration_s) {
    const Campaign *campaign = flying->campaign;
    const Radio *radio = &campaign->scenario->radio;
    Ray *link = find_ray(flying, moment->from, moment->to, SIDE_LOW);
    double noise_mw, ack_noise_mw;
    TRY(link && draw_fade(flying, moment->from, moment->to, SIDE_LOW, link) &&
        hear_noise(flying, overlap, moment->to, &noise_mw));
    double gain = link->view.gain[flying->lane] * from_db(-campaign->simulation->loss_db);
    double sinr = moment->power_mw * gain / noise_mw, ack_sinr = INFINITY;
    double useful_s = duration_s / overhead_factor(&campaign->plan->options);
    int hop = campaign->plan->airings.at[moment->airing].hop_number;
    if (!radio->mode_count) {
        double bits_per_nat = campaign->scenario->bandwidth_hz * M_LOG2E * useful_s;
        sinr *= link->fade;
        flying->run->bits[hop] += log1p(sinr) * bits_per_nat;
        flying->run->elasticity[hop] += sinr / (1 + sinr) * bits_per_nat;
        return true;
    }
    if (radio->acknowledged) {
        TRY(hear_noise(flying, overlap, moment->from, &ack_noise_mw));
        ack_sinr = moment->ack_power_mw * gain / ack_noise_mw;
    }
    if (link->fade >= least_fade(radio, moment->mode, sinr, ack_sinr)) {
        double bits = radio->modes[moment->mode].mbps * BITS_PER_MBIT * useful_s;
        flying->run->bits[hop] += bits;
        flying->run->elasticity[hop] += bits;
    }
    return true;
}

static bool fly_towers(Flying *flying, const Overlap *overlap, double duration_s) {
    const Campaign *campaign = flying->campaign;
    double limit_mw = from_db(campaign->plan->interference_dbm) * (1 + LIMIT_ROUNDING);
    for (int t = 0; t < campaign->towers; t++) {
        const Site *tower = protected_site(campaign->scenario, t);
        double extra = tower->extra_protection_db ? from_db(tower->extra_protection_db) : 1, mw;
        TRY(hear_others(flying, overlap, tower->index, NEGLIGIBLE * limit_mw / extra, &mw));
        mw *= extra;
        flying->exposures[t].mean_mw += mw * duration_s;
        flying->exposures[t].peak_mw = greater(flying->exposures[t].peak_mw, mw);
        flying->exceed_s[t] += mw > limit_mw ? duration_s : 0;
    }
    return true;
}

static bool fly_overlap(Flying *flying, const Overlap *overlap) {
    const Trace *trace = flying->campaign->trace;
    int steps = flying->sky.steps_per_slot;
    double step_s = trace->slots.length_s / steps;
    for (int step = overlap->slot * steps; step < (overlap->slot + 1) * steps; step++) {
        double duration_s =
            lesser(overlap->end_s, (step + 1) * step_s) - greater(overlap->start_s, step * step_s);
        if (duration_s <= 0)
            continue;
        flying->lane = step % BLOCK;
        for (int i = 0; i < overlap->count; i++)
            TRY(fly_link(flying, overlap, &trace->moments.at[overlap->moments[i]], duration_s));
        TRY(fly_towers(flying, overlap, duration_s));
    }
    return true;
}

static bool fly_block(Flying *flying, int first_run, SimulatedRun *runs, int *room) {
    const Campaign *campaign = flying->campaign;
    SCRATCH(scratch, flying->pool->error);
    flying->block_pool = &scratch;
    for (int n = 0; n < campaign->scenario->node_count; n++)
        flying->senders[n].rays = NULL;
    bool ok = true;
    for (int r = 0; ok && r < flying->runs; r++) {
        flying->run = &runs[r];
        flying->run_index = r;
        flying->sky.offset_s = runs[r].offset_s;
        flying->exceed_s = &campaign->exceed_s[(size_t)(first_run + r) * campaign->towers];
        OverlapSweep sweep =
            sweep_start(campaign->trace, &campaign->agenda, flying->sky.block, room);
        for (Overlap overlap; ok && sweep_next(&sweep, &overlap);)
            ok = fly_overlap(flying, &overlap);
    }
    flying->block_pool = NULL;
    return ok;
}

static bool start_run(Pool *pool, const Campaign *campaign, int number, SimulatedRun *run) {
    const Scenario *scenario = campaign->scenario;
    run->random = random_start(campaign->simulation->seed, (uint64_t)number);
    TRY(ALLOC(pool, run->offset_s, scenario->sites.count) &&
        ALLOC(pool, run->bits, campaign->plan->hop_count) &&
        ALLOC(pool, run->elasticity, campaign->plan->hop_count));
    for (int s = 0; s < scenario->sites.count; s++)
        run->offset_s[s] =
            scenario->sites.at[s].timing_error_s * random_between(&run->random, -1, 1);
    return true;
}

static bool fly_batch(void *context, int batch, int worker, Error *error) {
    const Campaign *campaign = context;
    const Scenario *scenario = campaign->scenario;
    Simulation *simulation = campaign->simulation;
    SCRATCH(scratch, error);
    int first = batch * campaign->runs_each, *room, *zeros;
    Flying flying = {&scratch,
                     .campaign = campaign,
                     .one_pair.scenario = scenario,
                     .sky = {scenario, campaign->trace->slots.length_s, simulation->steps_per_slot},
                     .runs = imin(campaign->runs_each, simulation->runs - first),
                     .exposures = &campaign->exposures[(size_t)batch * campaign->towers]};
    SimulatedRun *runs;
    TRY(ALLOC(&scratch, runs, flying.runs) && ALLOC(&scratch, room, scenario->node_count) &&
        ALLOC(&scratch, flying.senders, scenario->node_count) &&
        ALLOC(&scratch, flying.one_pair.pair_of, scenario->node_count) &&
        ALLOC(&scratch, zeros, scenario->sites.count));
    for (int n = 0; n < scenario->node_count; n++)
        flying.one_pair.pair_of[n] = zeros;
    for (int r = 0; r < flying.runs; r++)
        TRY(start_run(&scratch, campaign, first + r, &runs[r]));
    for (; flying.sky.block < campaign->agenda.blocks; flying.sky.block++) {
        if (simulation->keeps_time_limit ? control_expired(campaign->control)
                                         : control_cancelled(campaign->control))
            return FAIL(error, SKF_STOPPED, "stopped before the simulation had ended");
        TRY(fly_block(&flying, first, runs, room));
    }
    for (int r = 0; r < flying.runs; r++)
        simulation_score(campaign->plan, &runs[r], first + r, simulation);
    return true;
}

static void sum_up(const Campaign *campaign, int batches) {
    Simulation *simulation = campaign->simulation;
    double busy_s = campaign->trace->sharing->busy_s, all_runs_s = busy_s * simulation->runs;
    size_t towers = campaign->towers, worst = 0;
    for (size_t t = 0; t < towers; t++) {
        Exposure *total = &simulation->exposures[t];
        for (int batch = 0; batch < batches; batch++) {
            total->mean_mw += campaign->exposures[batch * towers + t].mean_mw / all_runs_s;
            total->peak_mw =
                greater(total->peak_mw, campaign->exposures[batch * towers + t].peak_mw);
        }
        for (int run = 0; run < simulation->runs; run++)
            total->exceed_fraction += campaign->exceed_s[run * towers + t] / all_runs_s;
        worst = total->exceed_fraction > simulation->exposures[worst].exceed_fraction ? t : worst;
    }
    for (int run = 0; towers && run < simulation->runs; run++)
        simulation->exceed_fraction[run] = campaign->exceed_s[run * towers + worst] / busy_s;
}

bool fly_shared(const Scenario *scenario, const Plan *plan, const Trace *trace, Control *control,
                Simulation *simulation, Error *error) {
    SCRATCH(scratch, error);
    int runs_each = imax(RUNS_PER_BATCH, imin(simulation->runs / MOST_BATCHES, 8 * RUNS_PER_BATCH));
    int batches = (simulation->runs + runs_each - 1) / runs_each;
    Campaign campaign = {scenario,
                         plan,
                         trace,
                         simulation,
                         control,
                         .runs_each = runs_each,
                         .towers = simulation->delivery_only ? 0 : protected_count(scenario)};
    TRY(agenda_make(&scratch, trace, BLOCK / simulation->steps_per_slot, &campaign.agenda) &&
        ALLOC(&scratch, campaign.exceed_s, (size_t)simulation->runs * campaign.towers) &&
        ALLOC(&scratch, campaign.exposures, (size_t)batches * campaign.towers) &&
        parallel_for(control, batches, fly_batch, &campaign, true, error));
    if (trace->sharing->busy_s > 0)
        sum_up(&campaign, batches);
    return true;
}

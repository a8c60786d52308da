#include "check/simulate.h"

#include "check/weather.h"
#include "core/units.h"

enum { RUNS_PER_BATCH = 32 };
#define NEGLIGIBLE_DB 35.0 /* a tower this far below the loudest keeps its mean gain */

typedef struct Flights {
    const Scenario *scenario;
    const Plan *plan;
    const Trace *trace;
    Simulation *simulation;
    Drifts drifts;
    Exposure *exposures; /* [batch][protected], summed over time */
    double limit_mw, airtime_s;
    double kept; /* of each data link's gain */
    int towers;  /* that are drawn */
} Flights;

typedef struct Run {
    Random random;
    double *offset_s;          /* by site */
    double *drift;             /* by pair: the map error in standard deviations */
    double *nats, *elasticity; /* by hop: nat-seconds, and their slope against ln(gain) */
    double exceed_s;
} Run;

/* The steps of one window that fall in one block of the fine grid. */
typedef struct Chunk {
    int airing, from, to, block;
    double duration_s[BLOCK], scheduled_mw[BLOCK];
    View link, *towers;
    double noise_mw[BLOCK], loudest_db[BLOCK], *heard;
} Chunk;

static void look(const Flights *f, const Run *run, Chunk *chunk, bool first_run) {
    const Scenario *scenario = f->scenario;
    Sky sky = {scenario, f->trace->slots.length_s, f->simulation->steps_per_slot, chunk->block,
               run->offset_s};
    bool changed = first_run;
    if (first_run || sky_varies(&sky, chunk->from, chunk->to))
        sky_view(&sky, chunk->from, chunk->to, &chunk->link);
    for (int i = 0; i < BLOCK; i++)
        chunk->noise_mw[i] = scenario->sites.at[chunk->to].noise_mw;
    for (int j = scenario->node_count; j < scenario->sites.count; j++) {
        View *view = &chunk->towers[j - scenario->node_count], incoming;
        if (f->towers && (first_run || sky_varies(&sky, chunk->from, j))) {
            sky_view(&sky, chunk->from, j, view);
            changed = true;
        }
        if (scenario->sites.at[j].transmit_mw == 0)
            continue;
        sky_view(&sky, chunk->to, j, &incoming);
        for (int i = 0; i < BLOCK; i++)
            chunk->noise_mw[i] += scenario->sites.at[j].transmit_mw * incoming.gain[i] *
                                  exp(square(incoming.channel.error_db[i] * NATS_PER_DB) / 2);
    }
    for (int i = 0; changed && i < BLOCK; i++) {
        chunk->loudest_db[i] = -INFINITY;
        for (int j = 0; j < f->towers; j++)
            chunk->loudest_db[i] = greater(chunk->loudest_db[i],
                                           chunk->towers[j].channel.gain_db[i] +
                                               protected_site(f->scenario, j)->extra_protection_db);
    }
}

static double draw_gain(const Flights *f, Run *run, const Chunk *chunk, int to, const View *view,
                        int lane) {
    double gain = view->gain[lane] * random_fading(&run->random, view->channel.kappa[lane]),
           error_db = view->channel.error_db[lane];
    if (error_db == 0)
        return gain;
    return gain * from_db(error_db * drift_next(&f->drifts, chunk->from, to, view, lane, run->drift,
                                                &run->random));
}

/* Returns the power that is sent. */
static double transmit(const Flights *f, Run *run, Chunk *chunk, int lane, Exposure *exposures) {
    double strongest = 0, duration_s = chunk->duration_s[lane];
    for (int j = 0; j < f->towers; j++) {
        const Site *site = protected_site(f->scenario, j);
        const View *view = &chunk->towers[j];
        bool faint = view->channel.gain_db[lane] + site->extra_protection_db +
                         5 * view->channel.error_db[lane] <
                     chunk->loudest_db[lane] - NEGLIGIBLE_DB;
        chunk->heard[j] =
            (faint ? view->gain[lane] : draw_gain(f, run, chunk, site->index, view, lane)) *
            (site->extra_protection_db != 0 ? from_db(site->extra_protection_db) : 1);
        strongest = greater(strongest, chunk->heard[j]);
    }
    bool adaptive = f->plan->options.power == POWER_ADAPTIVE && f->towers;
    double power_mw = adaptive ? lesser(f->limit_mw / greater(strongest, 1e-40),
                                        f->scenario->sites.at[chunk->from].max_power_mw)
                               : chunk->scheduled_mw[lane];
    for (int j = 0; j < f->towers; j++) {
        double heard_mw = power_mw * chunk->heard[j];
        exposures[j].mean_mw += heard_mw * duration_s;
        exposures[j].peak_mw = greater(exposures[j].peak_mw, heard_mw);
        exposures[j].exceed_fraction += heard_mw > f->limit_mw * (1 + 1e-9) ? duration_s : 0;
    }
    run->exceed_s += power_mw * strongest > f->limit_mw * (1 + 1e-9) ? duration_s : 0;
    return power_mw;
}

static void fly_chunk(const Flights *f, Run *run, Chunk *chunk, Exposure *exposures) {
    int hop = f->plan->airings.at[chunk->airing].hop_number;
    for (int lane = 0; lane < BLOCK; lane++) {
        if (chunk->duration_s[lane] <= 0)
            continue;
        double power_mw = transmit(f, run, chunk, lane, exposures);
        double snr = power_mw * draw_gain(f, run, chunk, chunk->to, &chunk->link, lane) * f->kept /
                     chunk->noise_mw[lane];
        run->nats[hop] += log1p(snr) * chunk->duration_s[lane];
        run->elasticity[hop] += snr / (1 + snr) * chunk->duration_s[lane];
    }
}

/* Takes the moments that share a window and a block. Returns the first that does not. */
static int open_chunk(const Flights *f, int first, Chunk *chunk) {
    const Moment *moments = f->trace->moments.at;
    int steps = f->simulation->steps_per_slot, end = first;
    double step_s = f->trace->slots.length_s / steps;
    chunk->airing = moments[first].airing;
    chunk->from = moments[first].from;
    chunk->to = moments[first].to;
    chunk->block = moments[first].slot * steps / BLOCK;
    for (int lane = 0; lane < BLOCK; lane++)
        chunk->duration_s[lane] = 0;
    for (; end < f->trace->moments.count && moments[end].airing == chunk->airing &&
           moments[end].slot * steps / BLOCK == chunk->block;
         end++) {
        for (int step = moments[end].slot * steps; step < (moments[end].slot + 1) * steps; step++) {
            chunk->duration_s[step % BLOCK] = lesser(moments[end].end_s, (step + 1) * step_s) -
                                              greater(moments[end].start_s, step * step_s);
            chunk->scheduled_mw[step % BLOCK] = moments[end].power_mw;
        }
    }
    return end;
}

/* A piece is as whole as its worst hop. */
static void score(const Flights *f, const Run *run, int number) {
    const Plan *plan = f->plan;
    double mbit_per_nat_s = f->scenario->bandwidth_hz * M_LOG2E /
                            (1 + given_or(plan->options.overhead, 0)) / BITS_PER_MBIT;
    for (int d = 0, hop = 0; d < plan->deliveries.count; d++) {
        const Delivery *delivery = &plan->deliveries.at[d];
        double delivered_mbit = 0, spare = INFINITY;
        for (const Piece *piece = delivery->pieces.at;
             piece < delivery->pieces.at + delivery->pieces.count; piece++) {
            double share = piece->hops.count ? INFINITY : 1;
            for (int h = 0; h < piece->hops.count; h++, hop++) {
                double ratio = run->nats[hop] * mbit_per_nat_s / hop_mbit(piece, h) * (1 + 1e-9);
                share = lesser(share, ratio);
                spare = lesser(spare, ratio > 0 ? log(ratio) * run->nats[hop] / run->elasticity[hop]
                                                : -INFINITY);
            }
            delivered_mbit += share * piece->size_mbit;
        }
        size_t at = (size_t)number * plan->deliveries.count + d;
        f->simulation->delivered[at] = delivered_mbit / delivery_mbit(delivery);
        f->simulation->spare_db[at] = spare / NATS_PER_DB;
    }
    f->simulation->exceed_fraction[number] = f->airtime_s > 0 ? run->exceed_s / f->airtime_s : 0;
}

static bool start_run(Pool *pool, const Flights *f, int number, Run *run) {
    const Scenario *scenario = f->scenario;
    run->random = random_start(f->simulation->seed, (uint64_t)number);
    TRY(ALLOC(pool, run->offset_s, scenario->sites.count) &&
        ALLOC(pool, run->drift, DRIFT_DOUBLES * (size_t)f->drifts.count) &&
        ALLOC(pool, run->nats, f->plan->hop_count) &&
        ALLOC(pool, run->elasticity, f->plan->hop_count));
    for (int s = 0; s < scenario->sites.count; s++)
        run->offset_s[s] =
            scenario->sites.at[s].timing_error_s * random_between(&run->random, -1, 1);
    return true;
}

static bool fly_batch(void *context, int batch, int worker, Error *error) {
    const Flights *f = context;
    SCRATCH(scratch, error);
    int first = batch * RUNS_PER_BATCH, count = imin(RUNS_PER_BATCH, f->simulation->runs - first),
        towers = protected_count(f->scenario);
    Run runs[RUNS_PER_BATCH] = {0};
    Chunk chunk;
    TRY(ALLOC(&scratch, chunk.towers, towers) && ALLOC(&scratch, chunk.heard, towers));
    for (int r = 0; r < count; r++)
        TRY(start_run(&scratch, f, first + r, &runs[r]));
    for (int moment = 0; moment < f->trace->moments.count;) {
        moment = open_chunk(f, moment, &chunk);
        for (int r = 0; r < count; r++) {
            look(f, &runs[r], &chunk, r == 0);
            fly_chunk(f, &runs[r], &chunk, &f->exposures[(size_t)batch * f->towers]);
        }
    }
    for (int r = 0; r < count; r++)
        score(f, &runs[r], first + r);
    return true;
}

bool simulate(Pool *pool, const Scenario *scenario, const Plan *plan, const Trace *trace,
              Control *control, Simulation *simulation) {
    SCRATCH(scratch, pool->error);
    Flights f = {scenario,
                 plan,
                 trace,
                 simulation,
                 .limit_mw = from_db(plan->interference_dbm),
                 .kept = from_db(-simulation->loss_db)};
    int batches = (simulation->runs + RUNS_PER_BATCH - 1) / RUNS_PER_BATCH;
    size_t results = (size_t)simulation->runs * plan->deliveries.count;
    f.towers = simulation->delivery_only && plan->options.power == POWER_SCHEDULED
                   ? 0
                   : protected_count(scenario);
    for (int i = 0; i < trace->moments.count; i++)
        f.airtime_s += trace->moments.at[i].end_s - trace->moments.at[i].start_s;
    TRY(ALLOC(pool, simulation->delivered, results) && ALLOC(pool, simulation->spare_db, results) &&
        ALLOC(pool, simulation->exceed_fraction, simulation->runs) &&
        ALLOC(pool, simulation->exposures, protected_count(scenario)) &&
        ALLOC(&scratch, f.exposures, (size_t)batches * f.towers) &&
        drifts_start(&scratch, scenario, trace, &f.drifts) &&
        parallel_for(control, batches, fly_batch, &f, true, pool->error));
    for (size_t i = 0; f.airtime_s > 0 && i < (size_t)batches * f.towers; i++) {
        Exposure *total = &simulation->exposures[i % f.towers];
        total->mean_mw += f.exposures[i].mean_mw / (f.airtime_s * simulation->runs);
        total->exceed_fraction += f.exposures[i].exceed_fraction / (f.airtime_s * simulation->runs);
        total->peak_mw = greater(total->peak_mw, f.exposures[i].peak_mw);
    }
    return true;
}

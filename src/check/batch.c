#include "check/batch.h"

#include "check/promise.h"
#include "core/units.h"

#define NEGLIGIBLE_DB 35.0   /* a tower this far below the loudest keeps its mean gain */
#define ROUNDING 1e-9        /* of a limit, and of what a hop has to carry */
#define LEAST_EXPOSURE 1e-40 /* keeps adaptive power finite */

bool flights_start(Pool *pool, const Scenario *scenario, const Plan *plan, const Trace *trace,
                   const Simulation *settings, Flights *flights) {
    *flights = (Flights){scenario, plan, trace, settings,
                         .ends = scenario->radio.acknowledged ? LINK_ENDS : 1};
    if (!settings->delivery_only || plan->options.power == POWER_ADAPTIVE)
        flights->towers = protected_count(scenario);
    for (int j = 0; j < protected_count(scenario); j++)
        flights->towers_move |= protected_site(scenario, j)->timing_error_s > 0;
    return drifts_start(pool, scenario, trace, flights->towers, &flights->drifts);
}

static size_t doubles_per_run(const Flights *flights) {
    return flights->scenario->sites.count + 2 * (size_t)flights->plan->hop_count +
           DRIFT_DOUBLES * (size_t)flights->drifts.count;
}

/* `room` is that many zeros. */
static SimulatedRun start_run(const Flights *flights, int number, double *room) {
    const Scenario *scenario = flights->scenario;
    SimulatedRun run = {random_start(flights->settings->seed, (uint64_t)number)};
    run.offset_s = room;
    run.bits = run.offset_s + scenario->sites.count;
    run.elasticity = run.bits + flights->plan->hop_count;
    run.drift = run.elasticity + flights->plan->hop_count;
    for (int s = 0; s < scenario->sites.count; s++)
        run.offset_s[s] = scenario->sites.at[s].timing_error_s * random_between(&run.random, -1, 1);
    return run;
}

bool batch_start(Pool *pool, const Flights *flights, int first, int count, Batch *batch) {
    *batch = (Batch){flights, .count = count};
    for (End *end = batch->ends; flights->towers && end < batch->ends + flights->ends; end++)
        TRY(ALLOC(pool, end->towers, flights->towers) && ALLOC(pool, end->heard, flights->towers) &&
            ALLOC(pool, end->exposures, flights->towers));
    double *room;
    TRY(ALLOC(pool, room, count * doubles_per_run(flights)));
    for (int r = 0; r < count; r++)
        batch->runs[r] = start_run(flights, first + r, room + r * doubles_per_run(flights));
    return true;
}

static void look_at_noise(Batch *batch, const Sky *sky, End *end) {
    const Scenario *scenario = sky->scenario;
    for (int i = 0; i < BLOCK; i++)
        end->noise_mw[i] = scenario->sites.at[end->node].noise_mw;
    for (int j = scenario->node_count; j < scenario->sites.count; j++) {
        if (scenario->sites.at[j].transmit_mw == 0)
            continue;
        View incoming;
        sky_view(sky, end->node, j, &incoming);
        batch->work += BLOCK;
        for (int i = 0; i < BLOCK; i++)
            end->noise_mw[i] += scenario->sites.at[j].transmit_mw * incoming.gain[i] *
                                exp(square(incoming.channel.error_db[i] * NATS_PER_DB) / 2);
    }
}

static void look_at_towers(Batch *batch, const Sky *sky, End *end, bool first_run) {
    for (int i = 0; i < BLOCK; i++)
        end->loudest_db[i] = -INFINITY;
    for (int j = 0; j < batch->flights->towers; j++) {
        const Site *tower = protected_site(sky->scenario, j);
        if (first_run || sky_varies(sky, end->node, tower->index)) {
            sky_view(sky, end->node, tower->index, &end->towers[j]);
            batch->work += BLOCK;
        }
        for (int i = 0; i < BLOCK; i++)
            end->loudest_db[i] = greater(end->loudest_db[i], end->towers[j].channel.gain_db[i] +
                                                                 tower->extra_protection_db);
    }
}

/* Looks up what the first run sees in a block, or what another sees differently. */
static void look(Batch *batch, const SimulatedRun *run, int block) {
    const Flights *flights = batch->flights;
    Sky sky = {flights->scenario, flights->trace->slots.length_s, flights->settings->steps_per_slot,
               block, run->offset_s};
    bool first_run = run == batch->runs;
    if (!first_run && !flights->towers_move &&
        !sky_varies(&sky, batch->ends[SENDER].node, batch->ends[RECEIVER].node))
        return;
    for (int e = 0; e < flights->ends; e++) {
        End *near = &batch->ends[e], *far = &batch->ends[e == SENDER ? RECEIVER : SENDER];
        sky_view(&sky, near->node, far->node, &near->link);
        batch->work += BLOCK;
        look_at_noise(batch, &sky, far);
        look_at_towers(batch, &sky, near, first_run);
    }
}

/* The factor that fading and map error put on a gain. */
static double draw_fade(const Flights *flights, SimulatedRun *run, int from, int to,
                        const View *view, int lane) {
    double fade = random_fading(&run->random, view->channel.kappa[lane]),
           error_db = view->channel.error_db[lane];
    if (error_db == 0)
        return fade;
    return fade * from_db(error_db * drift_next(&flights->drifts, from, to, view, lane, run->drift,
                                                &run->random));
}

static void draw_towers(const Flights *flights, SimulatedRun *run, End *end, int lane) {
    end->strongest = 0;
    for (int j = 0; j < flights->towers; j++) {
        const Site *tower = protected_site(flights->scenario, j);
        const View *view = &end->towers[j];
        bool faint = view->channel.gain_db[lane] + tower->extra_protection_db +
                         5 * view->channel.error_db[lane] <
                     end->loudest_db[lane] - NEGLIGIBLE_DB;
        end->heard[j] = view->gain[lane];
        if (!faint)
            end->heard[j] *= draw_fade(flights, run, end->node, tower->index, view, lane);
        if (tower->extra_protection_db != 0)
            end->heard[j] *= from_db(tower->extra_protection_db);
        end->strongest = greater(end->strongest, end->heard[j]);
    }
}

/* One moment, within one step of the fine grid. */
typedef struct Instant {
    const Moment *moment;
    int lane;
    double duration_s;
    double fade; /* of the data link, in both directions */
    double power_mw[LINK_ENDS];
} Instant;

static void add_exposure(Batch *batch, SimulatedRun *run, const Instant *now, int e) {
    const End *end = &batch->ends[e];
    double limit_mw = now->moment->limit_mw * (1 + ROUNDING);
    for (int j = 0; j < batch->flights->towers; j++) {
        Exposure *exposure = &end->exposures[j];
        double heard_mw = now->power_mw[e] * end->heard[j];
        exposure->mean_mw += heard_mw * now->duration_s;
        exposure->peak_mw = greater(exposure->peak_mw, heard_mw);
        exposure->exceed_fraction += heard_mw > limit_mw ? now->duration_s : 0;
    }
    run->exceed_s[e] += now->power_mw[e] * end->strongest > limit_mw ? now->duration_s : 0;
}

static void add_bits(const Batch *batch, SimulatedRun *run, const Instant *now, double kept) {
    const Flights *flights = batch->flights;
    const Radio *radio = &flights->scenario->radio;
    const End *sender = &batch->ends[SENDER], *receiver = &batch->ends[RECEIVER];
    int hop = flights->plan->airings.at[now->moment->airing].hop_number, lane = now->lane;
    double useful_s = now->duration_s / overhead_factor(&flights->plan->options);
    double snr = now->power_mw[SENDER] * sender->link.gain[lane] * kept / receiver->noise_mw[lane];
    if (!radio->mode_count) {
        double bits_per_nat = flights->scenario->bandwidth_hz * M_LOG2E * useful_s;
        snr *= now->fade;
        run->bits[hop] += log1p(snr) * bits_per_nat;
        run->elasticity[hop] += snr / (1 + snr) * bits_per_nat;
        return;
    }
    double ack_snr = INFINITY;
    if (radio->acknowledged)
        ack_snr =
            now->power_mw[RECEIVER] * receiver->link.gain[lane] * kept / sender->noise_mw[lane];
    if (now->fade >= least_fade(radio, now->moment->mode, snr, ack_snr)) {
        double bits = radio->modes[now->moment->mode].mbps * BITS_PER_MBIT * useful_s;
        run->bits[hop] += bits;
        run->elasticity[hop] += bits; /* a staircase has no slope; see Simulation.spare_db */
    }
}

static void draw_step(Batch *batch, SimulatedRun *run, Instant *now) {
    const Flights *flights = batch->flights;
    for (int e = 0; e < flights->ends; e++)
        draw_towers(flights, run, &batch->ends[e], now->lane);
    now->fade = draw_fade(flights, run, now->moment->from, now->moment->to,
                          &batch->ends[SENDER].link, now->lane);
    batch->work += 1 + flights->ends * flights->towers;
}

static void set_powers(const Batch *batch, Instant *now) {
    const Flights *flights = batch->flights;
    const Moment *moment = now->moment;
    now->power_mw[SENDER] = moment->power_mw;
    now->power_mw[RECEIVER] = moment->ack_power_mw;
    if (flights->plan->options.power == POWER_ADAPTIVE && flights->towers)
        now->power_mw[SENDER] =
            lesser(moment->limit_mw / greater(batch->ends[SENDER].strongest, LEAST_EXPOSURE),
                   flights->scenario->sites.at[moment->from].max_power_mw);
}

static void fly_moments(Batch *batch, SimulatedRun *run, const Moment *first, const Moment *end) {
    const Flights *flights = batch->flights;
    int steps = flights->settings->steps_per_slot;
    double step_s = flights->trace->slots.length_s / steps,
           kept = from_db(-flights->settings->loss_db);
    Instant now = {.lane = -1};
    for (const Moment *moment = first; moment < end; moment++) {
        now.moment = moment;
        for (int step = moment->slot * steps; step < (moment->slot + 1) * steps; step++) {
            now.duration_s = lesser(moment->end_s, (step + 1) * step_s) -
                             greater(moment->start_s, step * step_s);
            if (now.duration_s <= 0)
                continue;
            if (now.lane != step % BLOCK) { /* moments in one step share its fades */
                now.lane = step % BLOCK;
                draw_step(batch, run, &now);
            }
            set_powers(batch, &now);
            for (int e = 0; !flights->settings->delivery_only && e < flights->ends; e++)
                add_exposure(batch, run, &now, e);
            add_bits(batch, run, &now, kept);
        }
    }
}

int batch_fly(Batch *batch, int first) {
    const Trace *trace = batch->flights->trace;
    const Moment *moments = trace->moments.at;
    int steps = batch->flights->settings->steps_per_slot;
    int block = moments[first].slot * steps / BLOCK, end = first;
    while (end < trace->first_moment[moments[first].airing + 1] &&
           moments[end].slot * steps / BLOCK == block)
        end++;
    batch->ends[SENDER].node = moments[first].from;
    batch->ends[RECEIVER].node = moments[first].to;
    for (SimulatedRun *run = batch->runs; run < batch->runs + batch->count; run++) {
        look(batch, run, block);
        fly_moments(batch, run, &moments[first], &moments[end]);
    }
    return end;
}

double run_hop_share(const SimulatedRun *run, int hop_number, double mbit) {
    return run->bits[hop_number] / (mbit * BITS_PER_MBIT) * (1 + ROUNDING);
}

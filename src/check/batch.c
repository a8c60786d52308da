#include "check/batch.h"

#include "check/promise.h"
#include "core/units.h"

#define NEGLIGIBLE_DB 35.0    /* a tower this far below the loudest keeps its mean gain, */
#define NEGLIGIBLE_NOISE 1e-4 /* and so does another sender at this share of the noise */
#define ROUNDING 1e-9         /* of what a hop has to carry */
#define LIMIT_ROUNDING 1e-8   /* as a plan's powers are rounded */
#define LEAST_EXPOSURE 1e-40  /* keeps adaptive power finite */
enum { SIDES = SIDE_HIGH + 1 };

static bool cut_scenes_at_windows(Pool *pool, const Trace *trace, int slots_each, Agenda *scenes) {
    const Moment *moments = trace->moments.at;
    int count = trace->moments.count;
    TRY(ALLOC(pool, scenes->moments, count) && ALLOC(pool, scenes->first, count + 1));
    for (int i = 0; i < count; i++) {
        scenes->moments[i] = i;
        if (i == 0 || moments[i].airing != moments[i - 1].airing ||
            moments[i].slot / slots_each != moments[i - 1].slot / slots_each)
            scenes->first[scenes->blocks++] = i;
    }
    scenes->first[scenes->blocks] = count;
    return true;
}

bool flights_start(Pool *pool, const Scenario *scenario, const Plan *plan, const Trace *trace,
                   const Simulation *settings, Flights *flights) {
    *flights = (Flights){scenario, plan, trace, settings,
                         .ends = scenario->radio.acknowledged ? LINK_ENDS : 1};
    if (!settings->delivery_only || plan->options.power == POWER_ADAPTIVE)
        flights->towers = protected_count(scenario);
    for (int j = 0; j < protected_count(scenario); j++)
        flights->towers_move |= protected_site(scenario, j)->timing_error_s > 0;
    flights->limit_mw = from_db(plan->interference_dbm) * (1 + LIMIT_ROUNDING);
    int slots_each = BLOCK / settings->steps_per_slot;
    if (plan_is_shared(plan))
        return agenda_make(pool, trace, slots_each, &flights->scenes);
    return cut_scenes_at_windows(pool, trace, slots_each, &flights->scenes);
}

bool batch_start(Pool *pool, const Flights *flights, int first, int count, Batch *batch) {
    const Scenario *scenario = flights->scenario;
    int hops = flights->plan->hop_count;
    *batch = (Batch){pool, flights, .count = count, .room = count};
    TRY(ALLOC(pool, batch->runs, count) && ALLOC(pool, batch->drifts, scenario->node_count) &&
        ALLOC(pool, batch->on_air, scenario->node_count));
    for (int e = 0; e < LINK_ENDS; e++)
        TRY(ALLOC(pool, batch->exposures[e], flights->towers));
    for (int r = 0; r < count; r++) {
        SimulatedRun *run = &batch->runs[r];
        *run = (SimulatedRun){r, random_start(flights->settings->seed, (uint64_t)first + r)};
        TRY(ALLOC(pool, run->offset_s, scenario->sites.count) && ALLOC(pool, run->bits, hops) &&
            ALLOC(pool, run->elasticity, hops) &&
            ALLOC(pool, run->tower_exceed_s, flights->towers));
        for (int s = 0; s < scenario->sites.count; s++)
            run->offset_s[s] =
                scenario->sites.at[s].timing_error_s * random_between(&run->random, -1, 1);
    }
    return true;
}

/* The path from a node to a site: a data link on the low side, and interference on the high. */
typedef struct Ray {
    int from, to;
    Side side;
    View view;
    int viewed_run;  /* that `view` is for */
    long drawn_step; /* that `fade` is for */
    double fade;
} Ray;

/* One node in the scene in hand. */
typedef struct Station {
    Ray **rays; /* [side and site], as they are asked for */
    int viewed_run;
    double noise_mw[BLOCK], loudest_db[BLOCK]; /* with the towers that transmit; to any tower */
    long drawn_step;
    double *heard, strongest; /* the gains to the towers that were drawn last */
} Station;

/* One scene in one run, and the step of the fine grid that is in hand. */
typedef struct Flying {
    Pool *pool; /* of the scene */
    Batch *batch;
    const Flights *flights;
    Station **stations;
    Sky sky;
    SimulatedRun *run;
    long step; /* counts the steps of all runs, from 1 */
    int lane;
    double duration_s;
    double link_kept; /* of a data link's gain */
} Flying;

static int ray_index(const Flying *flying, Side side, int site) {
    return (int)side * flying->sky.scenario->sites.count + site;
}

/* `from` must have its station. */
static Ray *find_ray(Flying *flying, int from, int to, Side side) {
    Ray **place = &flying->stations[from]->rays[ray_index(flying, side, to)];
    bool is_new = !*place;
    if (is_new && !ALLOC(flying->pool, *place, 1))
        return NULL;
    Ray *ray = *place;
    if (is_new || (ray->viewed_run != flying->run->index && sky_varies(&flying->sky, from, to))) {
        *ray = (Ray){from, to, side, .viewed_run = flying->run->index};
        sky_view(&flying->sky, from, to, side, &ray->view);
        flying->batch->work += BLOCK;
    }
    return ray;
}

static Drift *find_drift(const Flying *flying, const Ray *ray) {
    Batch *batch = flying->batch;
    Drift ***row = &batch->drifts[imin(ray->from, ray->to)];
    if (!*row && !ALLOC(batch->pool, *row, SIDES * flying->sky.scenario->sites.count))
        return NULL;
    Drift **by_run = &(*row)[ray_index(flying, ray->side, imax(ray->from, ray->to))];
    if (!*by_run && !ALLOC(batch->pool, *by_run, batch->room))
        return NULL;
    return &(*by_run)[flying->run->index];
}

/* The factor that fading and map error put on a gain. A ray keeps it for one step. */
static bool draw_fade(Flying *flying, Ray *ray) {
    const Channel *channel = &ray->view.channel;
    Random *random = &flying->run->random;
    int lane = flying->lane;
    if (ray->drawn_step == flying->step)
        return true;
    ray->drawn_step = flying->step;
    ray->fade = random_fading(random, channel->kappa[lane]);
    if (channel->error_db[lane] == 0)
        return true;
    Drift *drift = find_drift(flying, ray);
    TRY(drift);
    ray->fade *=
        from_db(channel->error_db[lane] * drift_next(flying->sky.scenario, ray->from, ray->to,
                                                     &ray->view, lane, drift, random));
    return true;
}

static bool look_at_towers(Flying *flying, int node, Station *station) {
    const Scenario *scenario = flying->sky.scenario;
    for (int i = 0; i < BLOCK; i++) {
        station->noise_mw[i] = scenario->sites.at[node].noise_mw;
        station->loudest_db[i] = -INFINITY;
    }
    for (int j = 0; j < protected_count(scenario); j++) {
        const Site *tower = protected_site(scenario, j);
        if (!flying->flights->towers && tower->transmit_mw == 0)
            continue;
        const Ray *ray = find_ray(flying, node, tower->index, SIDE_HIGH);
        TRY(ray);
        const Channel *channel = &ray->view.channel;
        for (int i = 0; i < BLOCK; i++)
            station->loudest_db[i] =
                greater(station->loudest_db[i], channel->gain_db[i] + tower->extra_protection_db);
        for (int i = 0; tower->transmit_mw > 0 && i < BLOCK; i++)
            station->noise_mw[i] += tower->transmit_mw * ray->view.gain[i] *
                                    exp(square(channel->error_db[i] * NATS_PER_DB) / 2);
    }
    return true;
}

/* Makes the node's station, or brings it up to date for a run that sees it differently. */
static bool visit_station(Flying *flying, int node) {
    const Scenario *scenario = flying->sky.scenario;
    Station *station = flying->stations[node];
    bool varies = flying->flights->towers_move || scenario->sites.at[node].timing_error_s > 0;
    if (station && (station->viewed_run == flying->run->index || !varies))
        return true;
    if (!station)
        TRY(ALLOC(flying->pool, station, 1) &&
            ALLOC(flying->pool, station->rays, SIDES * scenario->sites.count) &&
            ALLOC(flying->pool, station->heard, flying->flights->towers));
    flying->stations[node] = station;
    station->viewed_run = flying->run->index;
    station->drawn_step = 0;
    return look_at_towers(flying, node, station);
}

static bool draw_towers(Flying *flying, int node) {
    Station *station = flying->stations[node];
    int lane = flying->lane;
    if (station->drawn_step == flying->step)
        return true;
    station->drawn_step = flying->step;
    station->strongest = 0;
    for (int j = 0; j < flying->flights->towers; j++) {
        const Site *tower = protected_site(flying->sky.scenario, j);
        Ray *ray = station->rays[ray_index(flying, SIDE_HIGH, tower->index)];
        const Channel *channel = &ray->view.channel;
        double likely_most_db =
            channel->gain_db[lane] + tower->extra_protection_db + 5 * channel->error_db[lane];
        station->heard[j] = ray->view.gain[lane];
        if (!(likely_most_db < station->loudest_db[lane] - NEGLIGIBLE_DB)) {
            TRY(draw_fade(flying, ray));
            station->heard[j] *= ray->fade;
        }
        if (tower->extra_protection_db != 0)
            station->heard[j] *= from_db(tower->extra_protection_db);
        station->strongest = greater(station->strongest, station->heard[j]);
    }
    flying->batch->work += flying->flights->towers;
    return true;
}

static const Moment *moment_of(const Flying *flying, const Overlap *overlap, int place) {
    return &flying->flights->trace->moments.at[overlap->moments[place]];
}

/* Adaptive power follows the gains that were drawn. */
static double sent_mw(const Flying *flying, const Moment *moment) {
    if (flying->flights->plan->options.power != POWER_ADAPTIVE || !flying->flights->towers)
        return moment->power_mw;
    return lesser(moment->limit_mw /
                      greater(flying->stations[moment->from]->strongest, LEAST_EXPOSURE),
                  flying->sky.scenario->sites.at[moment->from].max_power_mw);
}

/* Of an acknowledged link, the end that the map makes louder at a site is taken to be on the air.
 */
static Ray *louder_end(Flying *flying, const Moment *moment, int site, double *power_mw) {
    Ray *data = find_ray(flying, moment->from, site, SIDE_HIGH);
    *power_mw = moment->power_mw;
    if (!data || moment->ack_power_mw == 0)
        return data;
    Ray *ack = find_ray(flying, moment->to, site, SIDE_HIGH);
    if (ack && moment->ack_power_mw * ack->view.gain[flying->lane] <=
                   *power_mw * data->view.gain[flying->lane])
        return data;
    *power_mw = moment->ack_power_mw;
    return ack;
}

/* A data link under the other links of the overlap. */
static bool find_arrival(Flying *flying, const Overlap *overlap, const Ray *link, double power_mw,
                         Arrival *arrival) {
    int node = link->to, lane = flying->lane;
    double noise_mw = flying->stations[node]->noise_mw[lane],
           faint_mw = NEGLIGIBLE_NOISE * noise_mw;
    for (int i = 0; i < overlap->count; i++) {
        const Moment *other = moment_of(flying, overlap, i);
        if (other->from == node || other->to == node)
            continue;
        double mw;
        Ray *ray = louder_end(flying, other, node, &mw);
        TRY(ray);
        mw *= ray->view.gain[lane];
        if (mw > faint_mw || ray->view.channel.error_db[lane] > 0) {
            TRY(draw_fade(flying, ray));
            mw *= ray->fade;
        }
        noise_mw += mw;
    }
    *arrival = (Arrival){power_mw * link->view.gain[lane] * flying->link_kept, noise_mw};
    return true;
}

/* Both directions of a link share one fade. */
static bool fly_link(Flying *flying, const Overlap *overlap, const Moment *moment) {
    const Flights *flights = flying->flights;
    const Radio *radio = &flights->scenario->radio;
    SimulatedRun *run = flying->run;
    int hop = flights->plan->airings.at[moment->airing].hop_number;
    double useful_s = flying->duration_s / overhead_factor(&flights->plan->options);
    Arrival data, ack = NO_ACKNOWLEDGEMENT;
    Ray *link = find_ray(flying, moment->from, moment->to, SIDE_LOW);
    TRY(link && draw_fade(flying, link) &&
        find_arrival(flying, overlap, link, sent_mw(flying, moment), &data));
    flying->batch->work += overlap->count;
    if (!radio->mode_count) {
        double bits_per_nat = flights->scenario->bandwidth_hz * M_LOG2E * useful_s;
        double sinr = data.mw * link->fade / data.noise_mw;
        run->bits[hop] += log1p(sinr) * bits_per_nat;
        run->elasticity[hop] += sinr / (1 + sinr) * bits_per_nat;
        return true;
    }
    if (radio->acknowledged) {
        const Ray *back = find_ray(flying, moment->to, moment->from, SIDE_LOW);
        TRY(back && find_arrival(flying, overlap, back, moment->ack_power_mw, &ack));
    }
    if (link->fade >= least_fade(radio, &radio->modes[moment->mode], data, ack)) {
        double bits = radio->modes[moment->mode].mbps * BITS_PER_MBIT * useful_s;
        run->bits[hop] += bits;
        run->elasticity[hop] += bits; /* a staircase has no slope; see Simulation.spare_db */
    }
    return true;
}

/* Returns the time that counts as over the limit. */
static double expose(const Flying *flying, Exposure *exposure, double heard_mw) {
    double over_s = heard_mw > flying->flights->limit_mw ? flying->duration_s : 0;
    exposure->mean_mw += heard_mw * flying->duration_s;
    exposure->peak_mw = greater(exposure->peak_mw, heard_mw);
    exposure->exceed_fraction += over_s;
    return over_s;
}

/* Data and acknowledgements take turns, so each is counted by itself. */
static void expose_to_one(const Flying *flying, const Moment *moment) {
    for (int e = 0; e < flying->flights->ends; e++) {
        const Station *station = flying->stations[e == SENDER ? moment->from : moment->to];
        double power_mw = e == SENDER ? sent_mw(flying, moment) : moment->ack_power_mw, over_s = 0;
        for (int j = 0; j < flying->flights->towers; j++)
            over_s = greater(over_s, expose(flying, &flying->batch->exposures[e][j],
                                            power_mw * station->heard[j]));
        flying->run->exceed_s[e] += over_s;
    }
}

static bool expose_to_sum(Flying *flying, const Overlap *overlap) {
    for (int j = 0; j < flying->flights->towers; j++) {
        double sum_mw = 0, power_mw;
        for (int i = 0; i < overlap->count; i++) {
            const Ray *ray = louder_end(flying, moment_of(flying, overlap, i),
                                        flying->sky.scenario->node_count + j, &power_mw);
            TRY(ray);
            sum_mw += power_mw * flying->stations[ray->from]->heard[j];
        }
        flying->run->tower_exceed_s[j] +=
            expose(flying, &flying->batch->exposures[SENDER][j], sum_mw);
    }
    return true;
}

static bool fly_step(Flying *flying, const Overlap *overlap) {
    const Flights *flights = flying->flights;
    for (int i = 0; flights->towers && i < overlap->count; i++) {
        TRY(draw_towers(flying, moment_of(flying, overlap, i)->from));
        if (flights->ends == LINK_ENDS)
            TRY(draw_towers(flying, moment_of(flying, overlap, i)->to));
    }
    for (int i = 0; i < overlap->count; i++)
        TRY(fly_link(flying, overlap, moment_of(flying, overlap, i)));
    if (flights->settings->delivery_only)
        return true;
    if (plan_is_shared(flights->plan))
        return expose_to_sum(flying, overlap);
    expose_to_one(flying, moment_of(flying, overlap, 0));
    return true;
}

static bool fly_overlap(Flying *flying, const Overlap *overlap) {
    int steps = flying->sky.steps_per_slot;
    double step_s = flying->sky.slot_s / steps;
    for (int i = 0; i < overlap->count; i++) {
        TRY(visit_station(flying, moment_of(flying, overlap, i)->from));
        TRY(visit_station(flying, moment_of(flying, overlap, i)->to));
    }
    for (int step = overlap->slot * steps; step < (overlap->slot + 1) * steps; step++) {
        flying->duration_s =
            lesser(overlap->end_s, (step + 1) * step_s) - greater(overlap->start_s, step * step_s);
        if (flying->duration_s <= 0)
            continue;
        if (flying->lane != step % BLOCK) /* overlaps in one step share its fades */
            flying->step++;
        flying->lane = step % BLOCK;
        TRY(fly_step(flying, overlap));
    }
    return true;
}

bool batch_fly(Batch *batch, int scene) {
    const Flights *flights = batch->flights;
    const Agenda *scenes = &flights->scenes;
    if (scenes->first[scene] == scenes->first[scene + 1])
        return true;
    SCRATCH(scratch, batch->pool->error);
    int steps = flights->settings->steps_per_slot;
    int slot = flights->trace->moments.at[scenes->moments[scenes->first[scene]]].slot;
    Flying flying = {
        &scratch, batch, flights,
        .sky = {flights->scenario, flights->trace->slots.length_s, steps, slot * steps / BLOCK},
        .link_kept = from_db(-flights->settings->loss_db)};
    TRY(ALLOC(&scratch, flying.stations, flights->scenario->node_count));
    for (flying.run = batch->runs; flying.run < batch->runs + batch->count; flying.run++) {
        OverlapSweep sweep = sweep_start(flights->trace, scenes, scene, batch->on_air);
        flying.sky.offset_s = flying.run->offset_s;
        flying.lane = -1;
        for (Overlap overlap; sweep_next(&sweep, &overlap);)
            TRY(fly_overlap(&flying, &overlap));
    }
    return true;
}

double run_hop_share(const SimulatedRun *run, int hop_number, double mbit) {
    return run->bits[hop_number] / (mbit * BITS_PER_MBIT) * (1 + ROUNDING);
}

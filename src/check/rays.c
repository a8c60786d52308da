#include "check/rays.h"

#include "core/units.h"
#include "core/vmath.h"
#include "radiomap/antenna.h"
#include "scenario/licence.h"

#define NEGLIGIBLE_DB 35.0    /* a tower this far below the loudest keeps its mean gain, */
#define NEGLIGIBLE_NOISE 1e-4 /* and so does another sender at this share of the noise */
#define LEAST_EXPOSURE 1e-40  /* keeps adaptive power finite */
enum { SIDES = SIDE_HIGH + 1 };

static int ray_index(const Flying *flying, Side side, int site) {
    return (int)side * flying->sky.scenario->sites.count + site;
}

static bool runs_off_time(const Flying *flying, int site) {
    return site >= 0 && !flying->flights->settings->fast_fading_only &&
           flying->sky.scenario->sites.at[site].timing_error_s > 0;
}

Ray *find_ray(Flying *flying, int from, int to, Side side) {
    Ray **place = &flying->stations[from]->rays[ray_index(flying, side, to)];
    bool is_new = !*place;
    if (is_new && !ALLOC(flying->pool, *place, 1))
        return NULL;
    Ray *ray = *place;
    const Station *far = to < flying->sky.scenario->node_count ? flying->stations[to] : NULL;
    Aiming aiming = {flying->stations[from]->end.peer, far ? far->end.peer : AIMED_AT_ALL};
    bool varies = runs_off_time(flying, from) || runs_off_time(flying, to) ||
                  runs_off_time(flying, aiming.from_peer) || runs_off_time(flying, aiming.to_peer);
    flying->runs_differ |= varies;
    if (is_new || (varies && ray->viewed_run != flying->run->index) ||
        ray->peers[0] != aiming.from_peer || ray->peers[1] != aiming.to_peer) {
        *ray = (Ray){
            from, to, side, {aiming.from_peer, aiming.to_peer}, .viewed_run = flying->run->index};
        sky_view(&flying->sky, from, to, side, aiming, &ray->view);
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
    if (!*by_run && !ALLOC(batch->pool, *by_run, batch->count))
        return NULL;
    return &(*by_run)[flying->run->index];
}

bool draw_error(Flying *flying, Ray *ray) {
    double error_db =
        flying->flights->settings->fast_fading_only ? 0 : ray->view.channel.error_db[flying->lane];
    flying->runs_differ |= error_db > 0;
    if (ray->drawn_step == flying->step)
        return true;
    ray->drawn_step = flying->step;
    ray->error = 1;
    if (error_db == 0)
        return true;
    Drift *drift = find_drift(flying, ray);
    TRY(drift);
    ray->error = from_db(error_db * drift_next(flying->sky.scenario, ray->from, ray->to, &ray->view,
                                               flying->lane, drift, &flying->run->random));
    return true;
}

const Fading *fast_law(const Flying *flying, const Ray *ray) {
    return fading_find(flying->batch->laws, ray->view.channel.kappa[flying->lane], 0);
}

/* Time is cut into fades, and each has a random stream of its own. So a fade is the same in both
 * directions, and in every step and window that it lasts through. */
static double held_fade(Flying *flying, Ray *ray) {
    Fade *held = &ray->held;
    double fade_s = ray->view.fade_s[flying->lane], kappa = ray->view.channel.kappa[flying->lane];
    Fade now = {flying->run->fades, (uint64_t)(flying->now_s / fade_s), fade_s, kappa};
    flying->runs_differ = true;
    if (now.run == held->run && now.number == held->number && fade_s == held->length_s &&
        kappa == held->kappa)
        return held->factor;
    uint64_t path = (uint64_t)imin(ray->from, ray->to) << 32 |
                    (uint64_t)ray_index(flying, ray->side, imax(ray->from, ray->to));
    Random random = random_start(now.run ^ bits_of(fade_s) ^ path, now.number);
    now.factor = random_fading(&random, kappa);
    *held = now;
    return held->factor;
}

/* The middles of strata of equal chance. The outer two are then moved so that the mean and the mean
 * logarithm are exact, on which a rate depends at a low and at a high SNR. */
static void cut_strata(const Fading *law, double *strata) {
    double sum = 0, log_sum = 0;
    for (int s = 0; s < STRATA; s++) {
        double log_fade = fading_quantile(law, (s + 0.5) / STRATA);
        strata[s] = exp(log_fade);
        sum += strata[s];
        log_sum += log_fade;
    }
    double top = strata[STRATA - 1] + (STRATA - sum);
    strata[0] *= exp(lesser(0, STRATA * law->mean - log_sum - log(top / strata[STRATA - 1])));
    strata[STRATA - 1] = top;
}

/* The rays of a round form a lattice with a random shift, so each takes every stratum once. */
static bool sample_fade(Flying *flying, Ray *ray, double *fade) {
    static const int STRIDES[] = {1, 7, 5, 3, 9, 11, 13, 15};
    double kappa = ray->view.channel.kappa[flying->lane];
    if (ray->strata_kappa != kappa) {
        const Fading *law = fast_law(flying, ray);
        TRY(law);
        cut_strata(law, ray->strata);
        ray->strata_kappa = kappa;
    }
    if (ray->drawn_round != flying->round) {
        ray->drawn_round = flying->round;
        ray->stride = STRIDES[flying->sampled_rays++ % COUNT_OF(STRIDES)];
        ray->shift = random_below(&flying->run->random, STRATA);
    }
    *fade = ray->strata[(flying->sample * ray->stride + ray->shift) % STRATA];
    return true;
}

bool draw_fade(Flying *flying, Ray *ray) {
    if (ray->drawn_instant == flying->instant)
        return true;
    ray->drawn_instant = flying->instant;
    TRY(draw_error(flying, ray));
    if (isinf(ray->view.channel.kappa[flying->lane]))
        ray->fade = 1;
    else if (flying->sample >= 0 && has_many_fades(flying, ray))
        TRY(sample_fade(flying, ray, &ray->fade));
    else
        ray->fade = held_fade(flying, ray);
    ray->fade *= ray->error;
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
                greater(station->loudest_db[i],
                        channel->gain_db[i] + protection_db(tower, station->end.channel));
        double transmit_mw = licence_transmit_mw(scenario, tower, station->end.channel);
        for (int i = 0; transmit_mw > 0 && i < BLOCK; i++) {
            double antenna_db =
                licence_ignores_antenna(tower)
                    ? antenna_gain_db(&tower->antenna, ray->view.to[i], ray->view.from[i])
                    : 0;
            station->noise_mw[i] +=
                transmit_mw * ray->view.gain[i] *
                exp(antenna_db * NATS_PER_DB + square(channel->error_db[i] * NATS_PER_DB) / 2);
        }
    }
    return true;
}

bool visit_station(Flying *flying, End end) {
    const Scenario *scenario = flying->sky.scenario;
    int node = end.node;
    Station *station = flying->stations[node];
    if (!scenario->sites.at[node].antenna.tracking)
        end.peer = AIMED_AT_ALL;
    bool varies = flying->flights->towers_move || runs_off_time(flying, node) ||
                  runs_off_time(flying, end.peer);
    if (station && station->end.channel == end.channel && station->end.peer == end.peer &&
        (station->viewed_run == flying->run->index || !varies))
        return true;
    if (!station)
        TRY(ALLOC(flying->pool, station, 1) &&
            ALLOC(flying->pool, station->rays, SIDES * scenario->sites.count) &&
            ALLOC(flying->pool, station->heard, flying->flights->towers));
    flying->stations[node] = station;
    station->viewed_run = flying->run->index;
    station->end = end;
    return look_at_towers(flying, node, station);
}

bool draw_towers(Flying *flying, int node) {
    Station *station = flying->stations[node];
    int lane = flying->lane;
    if (station->drawn_instant == flying->instant)
        return true;
    station->drawn_instant = flying->instant;
    station->strongest = 0;
    for (int j = 0; j < flying->flights->towers; j++) {
        const Site *tower = protected_site(flying->sky.scenario, j);
        Ray *ray = station->rays[ray_index(flying, SIDE_HIGH, tower->index)];
        const Channel *channel = &ray->view.channel;
        double added_db = protection_db(tower, station->end.channel);
        double likely_most_db = channel->gain_db[lane] + added_db + 5 * channel->error_db[lane];
        station->heard[j] = ray->view.gain[lane];
        if (!(likely_most_db < station->loudest_db[lane] - NEGLIGIBLE_DB)) {
            TRY(draw_fade(flying, ray));
            station->heard[j] *= ray->fade;
        }
        if (added_db != 0)
            station->heard[j] *= from_db(added_db);
        station->strongest = greater(station->strongest, station->heard[j]);
    }
    flying->batch->work += flying->flights->towers;
    return true;
}

const Moment *moment_of(const Flying *flying, const Overlap *overlap, int place) {
    return &flying->flights->trace->moments.at[overlap->moments[place]];
}

double sent_mw(const Flying *flying, const Moment *moment) {
    if (flying->flights->plan->options.power != POWER_ADAPTIVE || !flying->flights->towers)
        return moment->power_mw;
    return lesser(moment->limit_mw /
                      greater(flying->stations[moment->from]->strongest, LEAST_EXPOSURE),
                  flying->sky.scenario->sites.at[moment->from].max_power_mw);
}

Ray *louder_end(Flying *flying, const Moment *moment, int site, double *power_mw) {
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

bool find_received(Flying *flying, const Overlap *overlap, const Ray *link, double power_mw,
                   Received *received) {
    const Scenario *scenario = flying->sky.scenario;
    int node = link->to, lane = flying->lane, channel = flying->stations[node]->end.channel;
    double noise_mw = flying->stations[node]->noise_mw[lane],
           faint_mw = NEGLIGIBLE_NOISE * noise_mw;
    for (int i = 0; i < overlap->count; i++) {
        const Moment *other = moment_of(flying, overlap, i);
        if (other->from == node || other->to == node)
            continue;
        double mw;
        Ray *ray = louder_end(flying, other, node, &mw);
        TRY(ray);
        mw *= ray->view.gain[lane] * scenario->channel_gain[other->channel][channel];
        if (mw > faint_mw || ray->view.channel.error_db[lane] > 0) {
            TRY(draw_fade(flying, ray));
            mw *= ray->fade;
        }
        noise_mw += mw;
    }
    double gain = link->view.gain[lane] * scenario->channel_gain[channel][channel];
    *received = (Received){power_mw * gain * flying->link_kept, noise_mw};
    return true;
}

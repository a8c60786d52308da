#include "check/carrying.h"

#include "core/units.h"

#define FADE_ROUNDING 1e-9  /* of a fade: a time this near its edge lies on it */
enum { COMMON_ROUNDS = 8 }; /* of samples, where all runs of a batch share their result */

/* What a link carries in one fade: in nats, or with a rate table as the chance that it gets
 * through. */
typedef struct Yield {
    double mean, square;
    double slope; /* against ln(gain) */
} Yield;

typedef struct Crossing {
    Flying *flying;
    const Overlap *overlap;
    const Moment *moment;
    Ray *link;
    RadioMode mode;
} Crossing;

/* Both directions of a link share one fade. Among many fades, its law gives the chance exactly. */
static bool find_passing_chance(const Crossing *crossing, Received data, double *chance) {
    Flying *flying = crossing->flying;
    const Moment *moment = crossing->moment;
    const Radio *radio = &flying->flights->scenario->radio;
    Ray *link = crossing->link;
    Received ack = NO_ACKNOWLEDGEMENT;
    if (radio->acknowledged) {
        const Ray *back = find_ray(flying, moment->to, moment->from, SIDE_LOW);
        TRY(back && find_received(flying, crossing->overlap, back, moment->ack_power_mw, &ack));
    }
    double least = least_fade(radio, &crossing->mode, data, ack);
    if (flying->sample < 0) {
        TRY(draw_fade(flying, link));
        *chance = link->fade >= least;
        return true;
    }
    const Fading *law = fast_law(flying, link);
    TRY(law && draw_error(flying, link));
    *chance = 1 - fading_cdf(law, log(least / link->error));
    return true;
}

/* Adds the instant in hand to `sum`, with this weight.
 */
static bool add_instant(const Crossing *crossing, double weight, Yield *sum) {
    Flying *flying = crossing->flying;
    const Moment *moment = crossing->moment;
    Received data;
    double value, slope;
    if (flying->flights->plan->options.power == POWER_ADAPTIVE)
        TRY(draw_towers(flying, moment->from));
    TRY(find_received(flying, crossing->overlap, crossing->link, sent_mw(flying, moment), &data));
    flying->batch->work += crossing->overlap->count;
    if (flying->flights->scenario->radio.mode_count) {
        TRY(find_passing_chance(crossing, data, &value));
        slope = value; /* a staircase has none; see Simulation.spare_db */
    } else {
        TRY(draw_fade(flying, crossing->link));
        double sinr = data.mw * crossing->link->fade / data.noise_mw;
        value = log1p(sinr);
        slope = sinr / (1 + sinr);
    }
    sum->mean += weight * value;
    sum->square += weight * value * value;
    sum->slope += weight * slope;
    return true;
}

static bool draw_each_fade(const Crossing *crossing, Yield *drawn) {
    Flying *flying = crossing->flying;
    double fade_s = crossing->link->view.fade_s[flying->lane];
    double now_s = flying->start_s, end_s = now_s + flying->duration_s;
    for (int fade = 0; fade <= FEW_FADES + 1 && now_s < end_s; fade++) {
        double edge_s = (floor(now_s / fade_s + FADE_ROUNDING) + 1) * fade_s;
        if (edge_s > end_s - FADE_ROUNDING * fade_s)
            edge_s = end_s;
        move_to(flying, (now_s + edge_s) / 2, -1);
        TRY(add_instant(crossing, (edge_s - now_s) / (end_s - flying->start_s), drawn));
        now_s = edge_s;
    }
    return true;
}

/* A lone radio with modes needs only one sample. */
static bool is_cheap_to_sample(const Crossing *crossing) {
    return crossing->flying->flights->scenario->radio.mode_count && crossing->overlap->count == 1;
}

/* Leaves `sampled` false where it is quicker to draw each fade, as it is if every run would have to
 * sample a short step anew. */
static bool sample_fades(const Crossing *crossing, Yield *yield, bool *sampled) {
    Flying *flying = crossing->flying;
    bool is_short = flying->duration_s <= FEW_FADES * crossing->link->view.fade_s[flying->lane];
    bool is_cheap = is_cheap_to_sample(crossing), is_first_run = flying->run == flying->batch->runs;
    Yield sum = {0};
    int samples = 0;
    *sampled = has_many_fades(flying, crossing->link) && (is_cheap || !is_short || is_first_run);
    for (int wanted = 1; *sampled && samples < wanted; samples++) {
        int sample = samples % STRATA;
        if (sample == 0) {
            flying->round++;
            flying->sampled_rays = 0;
        }
        move_to(flying, flying->start_s + flying->duration_s * (sample + 0.5) / STRATA, sample);
        TRY(add_instant(crossing, 1, &sum));
        if (!is_cheap)
            wanted =
                STRATA * (flying->sampled_rays > 1 && !flying->runs_differ ? COMMON_ROUNDS : 1);
        *sampled = is_cheap || !is_short || !flying->runs_differ;
    }
    if (*sampled)
        *yield = (Yield){sum.mean / samples, sum.square / samples, sum.slope / samples};
    return true;
}

static void add_to_sum(const Crossing *crossing, Yield yield, double full_bits, FadeSum *sum) {
    const Flying *flying = crossing->flying;
    double mean_square = flying->flights->scenario->radio.mode_count ? yield.mean : yield.square;
    double fades = flying->duration_s / crossing->link->view.fade_s[flying->lane];
    sum->full += full_bits;
    sum->mean += full_bits * yield.mean;
    sum->variance += square(full_bits) * greater(0, mean_square - square(yield.mean)) / fades;
    sum->slope += full_bits * yield.slope;
}

bool fly_link(Flying *flying, const Overlap *overlap, const Moment *moment) {
    const Flights *flights = flying->flights;
    const Radio *radio = &flights->scenario->radio;
    if (flying->links_flown == flying->is_common.count)
        TRY(PUSH(flying->pool, flying->is_common, false));
    bool *is_common = &flying->is_common.at[flying->links_flown++], sampled;
    if (*is_common)
        return true;
    int hop = flights->plan->airings.at[moment->airing].hop_number;
    HopInScene *in_scene = &flying->batch->hops[hop];

    flying->span_s = in_scene->span_s;
    flying->runs_differ = flights->towers_move || flying->run != flying->batch->runs;
    Crossing crossing = {flying, overlap, moment,
                         find_ray(flying, moment->from, moment->to, SIDE_LOW)};
    double full_bps = flights->scenario->bandwidth_hz * M_LOG2E;
    if (radio->mode_count) {
        crossing.mode = link_mode(flights->scenario, moment->from, moment->to, moment->mode);
        full_bps = crossing.mode.mbps * BITS_PER_MBIT;
    }
    double full_bits = full_bps * flying->duration_s / overhead_factor(&flights->plan->options);
    Yield yield = {0};
    TRY(crossing.link && sample_fades(&crossing, &yield, &sampled));
    if (sampled) {
        *is_common = !flying->runs_differ;
        flying->common_count += *is_common;
        add_to_sum(&crossing, yield, full_bits, *is_common ? &in_scene->common : &in_scene->own);
        return true;
    }
    TRY(draw_each_fade(&crossing, &yield));
    flying->run->bits[hop] += yield.mean * full_bits;
    flying->run->elasticity[hop] += yield.slope * full_bits;
    return true;
}

/* The sum is about normal. With modes it is binomial, as it matters whether any fade is lost. */
void draw_fade_sum(Flying *flying, int hop) {
    const FadeSum *common = &flying->batch->hops[hop].common;
    FadeSum *own = &flying->batch->hops[hop].own;
    SimulatedRun *run = flying->run;
    double full = common->full + own->full, bits = common->mean + own->mean;
    double variance = common->variance + own->variance, slope = common->slope + own->slope;
    *own = (FadeSum){0};
    if (variance > 0 && flying->flights->scenario->radio.mode_count) {
        double fades = greater(1, round(bits * (full - bits) / variance));
        slope = bits = full * random_binomial(&run->random, fades, lesser(1, bits / full)) / fades;
    } else if (variance > 0) {
        bits = greater(0, bits + sqrt(variance) * random_normal(&run->random));
    }
    run->bits[hop] += bits;
    run->elasticity[hop] += slope;
    flying->batch->work++;
}

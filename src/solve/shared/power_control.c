#include "solve/shared/power_control.h"

enum { MOST_MEMBERS = 512, LANES = 8, POLISH_PASSES = 3 };
#define STRONGEST_SNR 1e15
#define FAINTEST_SHARE 1e-9
#define PADDING_SPREADS 1.5    /* a rate table counts interference this far above its mean */
#define ACK_WEIGHT 0.25        /* acknowledgements need the lowest mode only, so they bear more */
#define STEPPED_HEADROOM 0.94  /* a sum that the model underrates would cost every link a step */
#define LEAST_TOWER_PRICE 0.02 /* of a link's mean benefit, once the tower is over its limit */

static int padded(int count) {
    return (count + LANES - 1) / LANES * LANES;
}

static int tower_stride(const PowerControl *control) {
    return padded(control->shared->air.gains.towers);
}

bool power_control_new(Pool *pool, const SharedProblem *shared, PowerControl *c) {
    *c = (PowerControl){shared, .room = padded(imin(shared->air.sites.count / 2, MOST_MEMBERS))};
    size_t room = c->room, towers = tower_stride(c);
    return ALLOC(pool, c->members, room) && ALLOC(pool, c->tower_prices, towers) &&
           ALLOC(pool, c->forward, room * room) && ALLOC(pool, c->backward, room * room) &&
           ALLOC(pool, c->typical, room * towers) &&
           ALLOC(pool, c->excess_squared, room * towers) && ALLOC(pool, c->forward_sum, room) &&
           ALLOC(pool, c->backward_sum, room) && ALLOC(pool, c->typical_sum, towers) &&
           ALLOC(pool, c->excess_sum, towers) && ALLOC(pool, c->load, towers) &&
           ALLOC(pool, c->slope, towers) && ALLOC(pool, c->excess_slope, towers) &&
           ALLOC(pool, c->harms, room);
}

void power_control_open(PowerControl *control, int slot, double limit_mw) {
    const SharedProblem *shared = control->shared;
    bool cautious = shared->air.gains.towers_fade && shared->air.curve.radio->power_step_db > 0;
    control->slot = slot;
    control->limit_mw = limit_mw * (cautious ? STEPPED_HEADROOM : 1);
    control->count = 0;
    memset(control->tower_prices, 0, tower_stride(control) * sizeof(double));
}

static double path_gain(const PowerControl *control, int from, int to) {
    const GainTable *gains = &control->shared->air.gains;
    size_t at = pair_row(gains, control->slot, from) + to;
    double padding = gains->coupling_spread ? unpack(gains->coupling_spread[at]) : 0;
    return unpack(gains->coupling[at]) * (1 + PADDING_SPREADS * padding);
}

/* What the louder end of a link puts at a node on a channel, over that node's noise. */
static double heard(const PowerControl *control, const SetMember *link, int node, int channel) {
    const SharedAir *air = &control->shared->air;
    double mw = link->solo_mw * path_gain(control, link->from, node);
    if (link->ack_solo_mw > 0)
        mw = greater(mw, link->ack_solo_mw * path_gain(control, link->to, node));
    return mw * air->links->scenario->channel_gain[link->channel][channel] /
           air->gains.noise_mw[node_row(&air->gains, control->slot, channel) + node];
}

VECTORISED static void raise_loads(const Packed *typical, const Packed *excess, int towers,
                                   double factor, double *restrict typical_load,
                                   double *restrict excess_squared) {
    for (int t = 0; t < towers; t++) {
        typical_load[t] = greater(typical_load[t], factor * unpack(typical[t]));
        excess_squared[t] = greater(excess_squared[t], square(factor * unpack(excess[t])));
    }
}

static void load_towers(PowerControl *control, int member) {
    const GainTable *gains = &control->shared->air.gains;
    const SetMember *link = &control->members[member];
    size_t stride = tower_stride(control);
    double *typical = &control->typical[member * stride];
    double *excess_squared = &control->excess_squared[member * stride];
    memset(typical, 0, stride * sizeof *typical);
    memset(excess_squared, 0, stride * sizeof *excess_squared);
    int layer = layer_of(gains, control->slot, link->channel);
    size_t row = tower_row(gains, layer, link->from);
    raise_loads(&gains->typical[row], &gains->excess[row], gains->towers,
                link->solo_mw / control->limit_mw, typical, excess_squared);
    row = tower_row(gains, layer, link->to);
    if (link->ack_solo_mw > 0)
        raise_loads(&gains->typical[row], &gains->excess[row], gains->towers,
                    link->ack_solo_mw / control->limit_mw, typical, excess_squared);
}

static void couple(PowerControl *control, int member) {
    const SetMember *link = &control->members[member];
    size_t room = control->room;
    for (int m = 0; m < control->count; m++) {
        const SetMember *other = &control->members[m];
        bool same = m == member;
        control->forward[member * room + m] =
            same ? 0 : heard(control, link, other->to, other->channel);
        control->forward[m * room + member] =
            same ? 0 : heard(control, other, link->to, link->channel);
        if (link->ack_solo_mw == 0)
            continue;
        control->backward[member * room + m] =
            same ? 0 : heard(control, link, other->from, other->channel);
        control->backward[m * room + member] =
            same ? 0 : heard(control, other, link->from, link->channel);
    }
    load_towers(control, member);
}

bool power_control_add(PowerControl *control, int from, int to, int channel, double price,
                       double power_mw) {
    const SharedProblem *shared = control->shared;
    const GainTable *gains = &shared->air.gains;
    size_t at = pair_row(gains, control->slot, from) + to;
    double signal = link_snr(&shared->air, control->slot, channel, from, to);
    if (control->count == control->room || signal == 0)
        return false;
    double solo_mw = solo_power_mw(&shared->air, control->slot, channel, from, control->limit_mw);
    SetMember link = {from, to, channel, price,
                      .solo_mw = radio_power_mw(&shared->air, from, solo_mw)};
    if (link.solo_mw == 0)
        return false;
    link.snr = lesser(link.solo_mw * signal, STRONGEST_SNR);
    link.spread = gains->signal_spread ? unpack(gains->signal_spread[at]) : 0;
    link.least_share =
        greater(FAINTEST_SHARE, node_site(&shared->air, from)->min_power_mw / link.solo_mw);
    if (shared->air.curve.radio->acknowledged) {
        /* Both ends send alike where they can. */
        double wanted_mw =
            greater(link.solo_mw, node_site(&shared->air, to)->min_power_mw *
                                      from_db(shared->air.curve.radio->power_step_db));
        double allowed_mw =
            solo_power_mw(&shared->air, control->slot, channel, to, control->limit_mw);
        link.ack_solo_mw = radio_power_mw(&shared->air, to, lesser(wanted_mw, allowed_mw));
        if (link.ack_solo_mw == 0)
            return false;
        link.ack_snr = link.ack_solo_mw * link_snr(&shared->air, control->slot, channel, to, from);
        link.least_share =
            greater(link.least_share, node_site(&shared->air, to)->min_power_mw / link.ack_solo_mw);
    }
    const double *noise_mw = &gains->noise_mw[node_row(gains, control->slot, channel)];
    double received_mw = link.snr * noise_mw[to];
    if (link.ack_solo_mw > 0)
        received_mw = lesser(received_mw, link.ack_snr * noise_mw[from]);
    link.sensed = received_mw / shared->air.curve.radio->sensitivity_mw;
    link.share = clamp(power_mw / link.solo_mw, link.least_share, 1);
    control->members[control->count++] = link;
    couple(control, control->count - 1);
    return true;
}

void power_control_remove(PowerControl *control, int member) {
    control->members[member] = control->members[--control->count];
    if (member < control->count)
        couple(control, member);
}

LANEWISE void add_scaled(double *restrict sum, const double *row, double factor, int count) {
    for (int i = 0; i < count; i += LANES)
        for (int lane = 0; lane < LANES; lane++)
            sum[i + lane] += factor * row[i + lane];
}

/* The lanes add up in a fixed order, so every instruction set gives the same bits. */
LANEWISE double dot(const double *a, const double *b, int count) {
    double sums[LANES] = {0};
    for (int i = 0; i < count; i += LANES)
#pragma omp simd
        for (int lane = 0; lane < LANES; lane++)
            sums[lane] += a[i + lane] * b[i + lane];
    return ((sums[0] + sums[4]) + (sums[2] + sums[6])) +
           ((sums[1] + sums[5]) + (sums[3] + sums[7]));
}

/* Takes a member's part in the sums from one share to another. */
LANEWISE void shift_sums(PowerControl *c, int member, double old_share, double share) {
    size_t room = c->room, towers = tower_stride(c);
    add_scaled(c->forward_sum, &c->forward[member * room], share - old_share, c->count);
    add_scaled(c->typical_sum, &c->typical[member * towers], share - old_share, towers);
    if (c->members[member].ack_solo_mw > 0)
        add_scaled(c->backward_sum, &c->backward[member * room], share - old_share, c->count);
    if (c->shared->air.gains.towers_fade)
        add_scaled(c->excess_sum, &c->excess_squared[member * towers],
                   square(share) - square(old_share), towers);
}

VECTORISED static void add_up(PowerControl *c) {
    memset(c->forward_sum, 0, padded(c->count) * sizeof(double));
    memset(c->backward_sum, 0, padded(c->count) * sizeof(double));
    memset(c->typical_sum, 0, tower_stride(c) * sizeof(double));
    memset(c->excess_sum, 0, tower_stride(c) * sizeof(double));
    for (int m = 0; m < c->count; m++)
        shift_sums(c, m, 0, c->members[m].share);
}

VECTORISED static void set_share(PowerControl *control, int member, double share) {
    shift_sums(control, member, control->members[member].share, share);
    control->members[member].share = share;
}

/* Sets each tower's load, as a share of the limit, and returns the highest. */
VECTORISED static double find_loads(PowerControl *control) {
    double *restrict load = control->load;
    const double *typical = control->typical_sum, *excess = control->excess_sum;
    int64_t highest = 0; /* positive doubles are ordered as their bits are */
    for (int t = 0, towers = tower_stride(control); t < towers; t++) {
        load[t] = typical[t] + sqrt(greater(excess[t], 0));
        int64_t bits = (int64_t)bits_of(load[t]);
        highest = bits > highest ? bits : highest;
    }
    return from_bits((uint64_t)highest);
}

/* The exponential method of multipliers: a price follows its tower's load, and the powers feel it
 * times the fourth power of that load. */
VECTORISED static void price_towers(PowerControl *control, double least_price) {
    double *restrict prices = control->tower_prices, *restrict slope = control->slope,
                     *restrict excess_slope = control->excess_slope;
    const double *loads = control->load, *excess = control->excess_sum;
    for (int t = 0, towers = tower_stride(control); t < towers; t++) {
        double load = clamp(loads[t], 0.5, 2);
        prices[t] = greater(prices[t] * load, load > 1 ? least_price : 0);
        slope[t] = prices[t] * square(square(load));
        excess_slope[t] = slope[t] / sqrt(excess[t] + 1e-100);
    }
}

static double interference_of(const PowerControl *control, int member) {
    return control->forward_sum[member] + ACK_WEIGHT * control->backward_sum[member];
}

static double envelope_sinr(const PowerControl *control, int member) {
    const SetMember *link = &control->members[member];
    return control->shared->air.curve.snr_factor * link->share * link->snr /
           (1 + interference_of(control, member));
}

/* How fast a member's value grows with the logarithm of its power. */
static double benefit_of(const PowerControl *control, int member, double top_sinr) {
    const SetMember *link = &control->members[member];
    double sinr = envelope_sinr(control, member);
    double saturation = 1 + square(sinr / (top_sinr * (1 + 4 * link->spread)));
    return link->price * control->shared->air.curve.bps_per_nat * sinr / ((1 + sinr) * saturation);
}

/* And how fast the towers' prices and the other links' losses do. */
LANEWISE double cost_of(const PowerControl *c, int member) {
    size_t room = c->room, towers = tower_stride(c);
    const SetMember *link = &c->members[member];
    double cost = dot(&c->forward[member * room], c->harms, c->count) +
                  dot(&c->typical[member * towers], c->slope, towers);
    if (link->ack_solo_mw > 0)
        cost += ACK_WEIGHT * dot(&c->backward[member * room], c->harms, c->count);
    if (c->shared->air.gains.towers_fade)
        cost += link->share * dot(&c->excess_squared[member * towers], c->excess_slope, towers);
    return link->share * cost;
}

/* At a stationary point each benefit equals its cost, so each power moves by a root of their ratio.
 */
VECTORISED void power_control_tune(PowerControl *control, int iterations) {
    const RateCurve *curve = &control->shared->air.curve;
    double top_sinr = 2 * expm1(curve->top_bps / curve->bps_per_nat), benefits[MOST_MEMBERS];
    int count = control->count;
    memset(control->harms, 0, control->room * sizeof(double));
    for (int iteration = 0; iteration <= iterations && count; iteration++) {
        add_up(control);
        double total = 0;
        for (int m = 0; m < count; m++) {
            benefits[m] = benefit_of(control, m, top_sinr);
            control->harms[m] = benefits[m] / (1 + interference_of(control, m));
            total += benefits[m];
        }
        find_loads(control);
        price_towers(control, LEAST_TOWER_PRICE * total / count);
        for (int m = 0; m < count; m++) {
            SetMember *link = &control->members[m];
            double cost = cost_of(control, m);
            if (iteration < iterations) {
                double ratio = clamp(benefits[m] / (cost + 1e-300), 1.0 / 16, 16);
                link->share = clamp(link->share * sqrt(sqrt(ratio)), link->least_share, 1);
                continue;
            }
            double bps = curve->bps_per_nat * vlog1p(envelope_sinr(control, m));
            link->surplus = link->price * lesser(bps, curve->top_bps) - cost;
            link->harm = control->harms[m];
        }
    }
}

static double rate_of(const PowerControl *control, int member) {
    const RateCurve *curve = &control->shared->air.curve;
    const SetMember *link = &control->members[member];
    double bps = curve_rate_bps(curve, link->share * link->snr / (1 + control->forward_sum[member]),
                                link->spread);
    if (!curve->expected_bps || bps == 0)
        return bps;
    /* The sensitivity and the acknowledgement each count as one more frame in the lowest mode. */
    double weakest_sinr = link->share * link->sensed * curve->lowest_sinr;
    if (link->ack_solo_mw > 0)
        weakest_sinr =
            lesser(weakest_sinr, link->share * link->ack_snr / (1 + control->backward_sum[member]));
    if (isinf(weakest_sinr))
        return bps;
    return bps * lesser(1, curve_rate_bps(curve, weakest_sinr, link->spread) /
                               (curve->modes->mbps * curve->bps_per_mbps));
}

static double value_of(const PowerControl *control) {
    double value = 0;
    for (int m = 0; m < control->count; m++)
        value += control->members[m].price * rate_of(control, m);
    return value;
}

/* The share at or below this one that the member's radios have, or 0. */
static double radio_share(const PowerControl *control, const SetMember *link, double share) {
    share = radio_power_mw(&control->shared->air, link->from, lesser(share, 1) * link->solo_mw) /
            link->solo_mw;
    return share >= link->least_share * (1 - 1e-9) ? share : 0;
}

static int loudest_member(const PowerControl *control, double highest_load) {
    int tower = 0, loudest = 0;
    while (control->load[tower] != highest_load)
        tower++;
    double most = 0;
    for (int m = 0; m < control->count; m++) {
        size_t at = (size_t)m * tower_stride(control) + tower;
        double own =
            control->members[m].share * (control->typical[at] + sqrt(control->excess_squared[at]));
        if (own > most) {
            most = own;
            loudest = m;
        }
    }
    return loudest;
}

static double step_ratio(const PowerControl *control) {
    double step_db = control->shared->air.curve.radio->power_step_db;
    return from_db(step_db > 0 ? step_db : 0.5);
}

/* The table overstates a load a little. Only with steps would an excess be dear to mend. */
static double most_load(const PowerControl *control) {
    return control->shared->air.curve.radio->power_step_db > 0 ? 1 : PACKED_ROUNDING;
}

/* Rounds to the nearest step, and then lowers the loudest link at each tower that is over. */
static void round_to_radios(PowerControl *control) {
    bool stepped = control->shared->air.curve.radio->power_step_db > 0;
    double step = step_ratio(control);
    for (SetMember *link = control->members; link < control->members + control->count; link++) {
        double share = greater(link->share * (stepped ? sqrt(step) : 1),
                               link->least_share * (stepped ? step : 1));
        link->share = radio_share(control, link, share);
    }
    for (;;) {
        add_up(control);
        double highest = find_loads(control);
        if (highest <= most_load(control))
            return;
        int m = loudest_member(control, highest);
        SetMember *link = &control->members[m];
        link->share = radio_share(control, link, link->share / step);
    }
}

/* Tries one change of power, and keeps it if the value grows. A lower power wins a tie. */
static bool try_share(PowerControl *control, int member, double wanted, double *value) {
    double old = control->members[member].share;
    double share = radio_share(control, &control->members[member], wanted);
    if (fabs(share - old) <= 1e-6 * old)
        return false;
    set_share(control, member, share);
    bool allowed = share < old || find_loads(control) <= most_load(control);
    double new_value = allowed ? value_of(control) : -1;
    if (new_value > *value * (share < old ? 1 - 1e-9 : 1 + 1e-9)) {
        *value = new_value;
        return true;
    }
    set_share(control, member, old);
    return false;
}

/* Steps and modes make the value jump, which the tuning cannot see. */
static void polish(PowerControl *control) {
    double step = step_ratio(control), value = value_of(control);
    double leap = pow(step, ceil(log(2) / log(step)));
    const double factors[] = {step, leap, 1 / leap, 1 / step, 0};
    bool changed = true;
    for (int pass = 0; changed && pass < POLISH_PASSES; pass++) {
        changed = false;
        for (int m = 0; m < control->count; m++)
            for (int f = 0; f < COUNT_OF(factors) && control->members[m].share > 0; f++)
                changed |= try_share(control, m, control->members[m].share * factors[f], &value);
    }
}

static bool radios_are_ideal(const PowerControl *control) {
    const Radio *radio = control->shared->air.curve.radio;
    bool ideal = !radio->mode_count && radio->power_step_db == 0;
    for (int m = 0; m < control->count; m++)
        ideal &= control->members[m].least_share == FAINTEST_SHARE;
    return ideal;
}

void power_control_finish(PowerControl *control, LinkSet *set) {
    add_up(control);
    double highest = find_loads(control);
    for (int m = 0; m < control->count && highest > 0; m++)
        control->members[m].share = lesser(1, control->members[m].share / highest);
    if (!radios_are_ideal(control)) {
        round_to_radios(control);
        polish(control);
    }
    add_up(control);
    for (int m = control->count - 1; m >= 0; m--)
        if (!(rate_of(control, m) > 0))
            power_control_remove(control, m);
    add_up(control);
    set->count = control->count;
    for (int m = 0; m < control->count; m++) {
        const SetMember *link = &control->members[m];
        set->links[m] = (SetLink){link->from,
                                  link->to,
                                  link->channel,
                                  .power_mw = link->share * link->solo_mw,
                                  .ack_power_mw = link->share * link->ack_solo_mw,
                                  .rate_bps = rate_of(control, m)};
    }
}

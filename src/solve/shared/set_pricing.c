#include "solve/shared/set_pricing.h"

#include "core/random.h"
#include "solve/shared/power_control.h"

#define RECEIVERS_EACH 3
#define FIRST_TUNING 6
#define LAST_TUNING 14
#define MOST_DROPPED 0.5 /* the share of a set's links */
#define TRIAL_SHARE 0.3  /* of its solo power, at which a sender's receivers are ranked */
#define STRAY_DB 3.0
#define WORTH_A_COLUMN 1e-3
#define ROUND_WORK 4e7  /* pairs of nodes that one round may look at */
#define PERIOD_WORK 4e4 /* what any period costs, in the same unit */
#define FEWEST_PERIODS 100

typedef struct Candidate {
    int from, to, channel;
    double price, luck;
    double gain, power_mw; /* when it was last looked at; a gain only falls as links are added */
} Candidate;

/* One worker's space. Arrays are by node, unless they say otherwise. */
typedef struct Pricer {
    PowerControl control;
    bool *busy;
    /* By [channel][node]. */
    double *solo_mw;
    double *noise_mw; /* with the set's interference */
    double *cost;     /* of sending 1 mW: to the towers, and to the set's links */
    double caution;   /* the share of that cost which a candidate is charged */
    float *prices, *scores, *quiet;
    Candidate *candidates;
    int candidate_count;
} Pricer;

/* What pricing one period found. */
typedef struct SetOffer {
    LinkSet set;
    double *prices;
    double value, value_held; /* per second: of this set, and of the master's best */
} SetOffer;

struct SetPricing {
    SetMaster *master;
    const SharedPathPricing *paths;
    Pricer *pricers; /* [worker] */
    SetOffer *offers;
    int stride, round; /* a round prices one period in `stride` */
    double limit_mw, power_factor;
};

static bool start_pricer(Pool *pool, const SharedProblem *shared, Pricer *pricer) {
    int nodes = shared->air.sites.count, ends = nodes * shared->air.gains.channels;
    return power_control_new(pool, shared, &pricer->control) && ALLOC(pool, pricer->busy, nodes) &&
           ALLOC(pool, pricer->solo_mw, ends) && ALLOC(pool, pricer->noise_mw, ends) &&
           ALLOC(pool, pricer->cost, ends) && ALLOC(pool, pricer->prices, nodes) &&
           ALLOC(pool, pricer->scores, nodes) && ALLOC(pool, pricer->quiet, nodes) &&
           ALLOC(pool, pricer->candidates, RECEIVERS_EACH * nodes);
}

static bool start_pricing(Pool *pool, SetPricing *pricing) {
    const SharedProblem *shared = pricing->master->shared;
    int workers = shared->problem->control->threads;
    int periods = pricing->master->timeline->periods.count;
    double affordable = ROUND_WORK / (PERIOD_WORK + square(shared->air.sites.count));
    pricing->stride = (int)ceil(periods / greater(affordable, FEWEST_PERIODS));
    int offers = (periods + pricing->stride - 1) / pricing->stride;
    TRY(ALLOC(pool, pricing->pricers, workers) && ALLOC(pool, pricing->offers, offers));
    for (int w = 0; w < workers; w++)
        TRY(start_pricer(pool, shared, &pricing->pricers[w]));
    int room = pricing->pricers->control.room;
    for (SetOffer *offer = pricing->offers; offer < pricing->offers + offers; offer++)
        TRY(ALLOC(pool, offer->set.links, room) && ALLOC(pool, offer->prices, room));
    return true;
}

SetPricing *set_pricing_new(Pool *pool, SetMaster *master, const SharedPathPricing *paths) {
    SetPricing *pricing;
    if (!ALLOC(pool, pricing, 1))
        return NULL;
    *pricing = (SetPricing){master, paths};
    return start_pricing(pool, pricing) ? pricing : NULL;
}

VECTORISED static void add_row(double *restrict sum, const Packed *row, double factor, int count) {
    for (int n = 0; n < count; n++)
        sum[n] += factor * unpack(row[n]);
}

/* The place of a node on a channel in a pricer's arrays. */
static size_t end_at(const Pricer *pricer, int channel, int node) {
    return (size_t)channel * pricer->control.shared->air.gains.nodes + node;
}

static double own_noise_mw(const Pricer *pricer, int channel, int node) {
    const GainTable *gains = &pricer->control.shared->air.gains;
    return gains->noise_mw[node_row(gains, pricer->control.slot, channel) + node];
}

/* Takes a member into the noise and the costs. A path is taken to be as strong both ways. */
static void take_member(Pricer *pricer, const SetMember *link) {
    const PowerControl *control = &pricer->control;
    const GainTable *gains = &control->shared->air.gains;
    const Scenario *scenario = control->shared->problem->scenario;
    pricer->busy[link->from] = pricer->busy[link->to] = true;
    for (int c = 0; c < gains->channels; c++) {
        add_row(&pricer->noise_mw[end_at(pricer, c, 0)],
                &gains->coupling[pair_row(gains, control->slot, link->from)],
                link->share * link->solo_mw * scenario->channel_gain[link->channel][c],
                gains->nodes);
        add_row(&pricer->cost[end_at(pricer, c, 0)],
                &gains->coupling[pair_row(gains, control->slot, link->to)],
                link->harm * scenario->channel_gain[c][link->channel] /
                    own_noise_mw(pricer, link->channel, link->to),
                gains->nodes);
    }
}

static void charge_tower(Pricer *pricer, int tower, double price) {
    const PowerControl *control = &pricer->control;
    const GainTable *gains = &control->shared->air.gains;
    size_t at = tower_row(gains, layer_of(gains, control->slot, 0), 0) + tower;
    double per_mw = price / control->limit_mw;
    for (int n = 0; n < gains->channels * gains->nodes; n++, at += gains->towers)
        pricer->cost[n] += per_mw * (unpack(gains->typical[at]) + unpack(gains->excess[at]) / 2);
}

static void survey(Pricer *pricer, const Period *period) {
    const PowerControl *control = &pricer->control;
    const SharedProblem *shared = control->shared;
    const GainTable *gains = &shared->air.gains;
    for (int n = 0; n < gains->nodes; n++) {
        pricer->busy[n] = !node_is_on(shared, n, (period->start_s + period->end_s) / 2);
        for (int c = 0; c < gains->channels; c++) {
            pricer->solo_mw[end_at(pricer, c, n)] =
                solo_power_mw(&shared->air, period->slot, c, n, control->limit_mw);
            pricer->noise_mw[end_at(pricer, c, n)] = own_noise_mw(pricer, c, n);
            pricer->cost[end_at(pricer, c, n)] = 0;
        }
    }
    for (int m = 0; m < control->count; m++)
        take_member(pricer, &control->members[m]);
    double dearest = 0;
    for (int t = 0; t < gains->towers; t++)
        dearest = greater(dearest, control->tower_prices[t]);
    for (int t = 0; t < gains->towers; t++)
        if (control->tower_prices[t] > WORTH_A_COLUMN * dearest)
            charge_tower(pricer, t, control->tower_prices[t]);
}

/* Price times about log2(1 + SINR), from the bits of a float. Returns the best score. */
VECTORISED static float score_receivers(const Pricer *pricer, const Packed *signal, float power_mw,
                                        int count) {
    float *restrict scores = pricer->scores;
    const float *prices = pricer->prices, *quiet = pricer->quiet;
    int32_t best = 0;
    for (int n = 0; n < count; n++) {
        Single sinr = {power_mw * quiet[n] * unpack(signal[n])};
        Single logarithm = {(float)((Single){1 + sinr.value}.bits - (Single){1}.bits + 2) *
                            0x1p-23F};
        Single score = {prices[n] * (Single){.bits = imin(sinr.bits, logarithm.bits)}.value};
        scores[n] = score.value;
        best = imax(best, score.bits);
    }
    return (Single){.bits = best}.value;
}

/* Clears the first score that equals `best`, and returns its node. `best` becomes the next. */
VECTORISED static int take_best(float *restrict scores, int count, float *best) {
    int32_t wanted = (Single){*best}.bits, next = 0;
    int node = count;
    for (int n = 0; n < count; n++)
        node = imin(node, (Single){scores[n]}.bits == wanted ? n : count);
    scores[node] = 0;
    for (int n = 0; n < count; n++)
        next = imax(next, (Single){scores[n]}.bits);
    *best = (Single){.bits = next}.value;
    return node;
}

/* At fixed costs, a link's best power is given by water-filling. */
static void appraise(const Pricer *pricer, Candidate *link) {
    const PowerControl *control = &pricer->control;
    const RateCurve *curve = &control->shared->air.curve;
    size_t sender = end_at(pricer, link->channel, link->from),
           receiver = end_at(pricer, link->channel, link->to);
    link->gain = 0;
    if (pricer->busy[link->from] || pricer->busy[link->to])
        return;
    double sinr_per_mw =
        link_snr(&control->shared->air, control->slot, link->channel, link->from, link->to) *
        own_noise_mw(pricer, link->channel, link->to) / pricer->noise_mw[receiver];
    double value_per_nat = link->price * curve->bps_per_nat,
           cost = pricer->caution * pricer->cost[sender];
    double least_mw = greater(node_site(&control->shared->air, link->from)->min_power_mw,
                              curve_least_sinr(curve) / sinr_per_mw);
    double best_mw = value_per_nat / (cost + 1e-300) - 1 / (curve->snr_factor * sinr_per_mw);
    link->power_mw = lesser(greater(best_mw, least_mw), pricer->solo_mw[sender]);
    double bps = curve->bps_per_nat * vlog1p(curve->snr_factor * sinr_per_mw * link->power_mw);
    link->gain = link->luck * (link->price * lesser(bps, curve->top_bps) - cost * link->power_mw);
}

static void list_candidates(const SetPricing *pricing, Pricer *pricer, const Period *period,
                            Random *random) {
    const GainTable *gains = &pricing->master->shared->air.gains;
    for (int n = 0; n < gains->nodes; n++) {
        double quiet = 0;
        for (int c = 0; c < gains->channels && !pricer->busy[n]; c++)
            quiet =
                greater(quiet, own_noise_mw(pricer, c, n) / pricer->noise_mw[end_at(pricer, c, n)]);
        pricer->quiet[n] = (float)quiet;
    }
    pricer->candidate_count = 0;
    for (int from = 0; from < gains->nodes; from++) {
        if (pricer->busy[from])
            continue;
        link_prices(pricing->paths, period->cell, from, pricer->prices);
        double solo_mw = 0;
        for (int c = 0; c < gains->channels; c++)
            solo_mw = greater(solo_mw, pricer->solo_mw[end_at(pricer, c, from)]);
        float best = score_receivers(pricer, &gains->signal[pair_row(gains, period->slot, from)],
                                     (float)lesser(TRIAL_SHARE * solo_mw, 1e30), gains->nodes);
        for (int r = 0; r < RECEIVERS_EACH && best > 0; r++) {
            int to = take_best(pricer->scores, gains->nodes, &best);
            Candidate link = {from, to,
                              master_link_channel(pricing->master, period->cell, from, to),
                              pricer->prices[to], random_between(random, 0.7, 1.3)};
            appraise(pricer, &link);
            if (link.gain > 0)
                pricer->candidates[pricer->candidate_count++] = link;
        }
    }
}

/* A link at its solo power fills its most exposed tower, which then takes what is left of its
 * benefit as a price. */
static void insert(Pricer *pricer, const Candidate *link) {
    PowerControl *control = &pricer->control;
    const GainTable *gains = &control->shared->air.gains;
    const RateCurve *curve = &control->shared->air.curve;
    if (!power_control_add(control, link->from, link->to, link->channel, link->price,
                           link->power_mw))
        return;
    size_t sender = end_at(pricer, link->channel, link->from),
           receiver = end_at(pricer, link->channel, link->to);
    SetMember *member = &control->members[control->count - 1];
    double noise_factor =
        pricer->noise_mw[receiver] / own_noise_mw(pricer, link->channel, link->to);
    double sinr = curve->snr_factor * member->share * member->snr / noise_factor;
    double benefit = link->price * curve->bps_per_nat * sinr / (1 + sinr);
    double left = benefit - pricer->cost[sender] * link->power_mw;
    member->harm = benefit / noise_factor;
    take_member(pricer, member);
    bool capped =
        pricer->solo_mw[sender] == node_site(&control->shared->air, link->from)->max_power_mw;
    if (capped || left <= WORTH_A_COLUMN * benefit)
        return;
    const Packed *typical =
        &gains
             ->typical[tower_row(gains, layer_of(gains, control->slot, link->channel), link->from)];
    int tower = 0;
    for (int t = 1; t < gains->towers; t++)
        tower = typical[t] > typical[tower] ? t : tower;
    control->tower_prices[tower] += left / 2;
    charge_tower(pricer, tower, left / 2);
}

/* Greedy insertion. Only the leader's gain is brought up to date. */
static void insert_candidates(Pricer *pricer) {
    while (pricer->candidate_count) {
        Candidate *best = pricer->candidates;
        double runner_up = 0;
        for (Candidate *link = best + 1; link < pricer->candidates + pricer->candidate_count;
             link++) {
            runner_up = greater(runner_up, lesser(link->gain, best->gain));
            best = link->gain > best->gain ? link : best;
        }
        appraise(pricer, best);
        if (best->gain > 0 && best->gain < runner_up)
            continue;
        if (best->gain > 0)
            insert(pricer, best);
        best->gain = 0;
        int kept = 0;
        for (int c = 0; c < pricer->candidate_count; c++) {
            const Candidate *link = &pricer->candidates[c];
            if (link->gain > 0 && !pricer->busy[link->from] && !pricer->busy[link->to])
                pricer->candidates[kept++] = *link;
        }
        pricer->candidate_count = kept;
    }
}

static double priced_value(const SetPricing *pricing, int cell, const LinkSet *set) {
    double value = 0;
    for (const SetLink *link = set->links; set->count && link < set->links + set->count; link++)
        value += link->rate_bps * link_price(pricing->paths, cell, link->from, link->to);
    return value;
}

/* Mostly the period's best set; at times another of its own, or one of the period before. */
static const LinkSet *choose_parent(const SetPricing *pricing, int index, Random *random,
                                    double *value_held) {
    const SetMaster *master = pricing->master;
    const LinkSets *sets = &master->sets[index];
    const LinkSet *best = sets->at;
    *value_held = 0;
    for (const LinkSet *set = sets->at; set <= &LAST(*sets); set++) {
        double value = priced_value(pricing, master->timeline->periods.at[index].cell, set);
        if (value > *value_held) {
            *value_held = value;
            best = set;
        }
    }
    int choice = random_below(random, 4);
    if (choice >= 2)
        return best;
    sets = &master->sets[imax(0, index - choice)];
    return &sets->at[random_below(random, sets->count)];
}

static void drop_members(PowerControl *control, double chance, Random *random) {
    for (int m = control->count - 1; m >= 0; m--)
        if (random_unit(random) < chance || control->members[m].surplus <= 0)
            power_control_remove(control, m);
}

static int period_of_task(const SetPricing *pricing, int task) {
    return task * pricing->stride + pricing->round % pricing->stride;
}

static bool price_period(void *context, int task, int worker, Error *error) {
    const SetPricing *pricing = context;
    const SharedProblem *shared = pricing->master->shared;
    int index = period_of_task(pricing, task);
    const Period *period = &pricing->master->timeline->periods.at[index];
    Pricer *pricer = &pricing->pricers[worker];
    PowerControl *control = &pricer->control;
    SetOffer *offer = &pricing->offers[task];
    Random random = random_start(pricing->round, index);

    const LinkSet *parent = choose_parent(pricing, index, &random, &offer->value_held);
    double middle_s = (period->start_s + period->end_s) / 2;
    power_control_open(control, period->slot, pricing->limit_mw);
    for (int l = 0; l < parent->count; l++) {
        const SetLink *link = &parent->links[l];
        double price = link_price(pricing->paths, period->cell, link->from, link->to);
        if (price > 0 && node_is_on(shared, link->from, middle_s) &&
            node_is_on(shared, link->to, middle_s))
            power_control_add(
                control, link->from, link->to,
                master_link_channel(pricing->master, period->cell, link->from, link->to), price,
                link->power_mw);
    }
    power_control_tune(control, FIRST_TUNING);
    /* A small set loses more of its links, or it would seldom change. */
    double most_dropped = lesser(1, MOST_DROPPED + 2.0 / imax(control->count, 1));
    drop_members(control, most_dropped * random_unit(&random), &random);
    for (int t = 0; t < shared->air.gains.towers; t++)
        control->tower_prices[t] *= control->count ? 1 : 0;
    survey(pricer, period);
    /* Steps and modes make the costs a poor guide, so half of the searches then stray from them. */
    bool strays = scenario_scheduling_key(shared->problem->scenario) && random_below(&random, 2);
    pricer->caution = strays ? square(random_unit(&random)) : 1;
    list_candidates(pricing, pricer, period, &random);
    insert_candidates(pricer);
    power_control_tune(control, LAST_TUNING);
    if (control->count > 1 && !strays)
        drop_members(control, 0, &random);
    power_control_tune(control, FIRST_TUNING);
    for (SetMember *link = control->members; strays && link < control->members + control->count;
         link++)
        link->share =
            clamp(link->share * from_db(STRAY_DB * random_normal(&random)), link->least_share, 1);
    power_control_finish(control, &offer->set);

    offer->value = 0;
    for (int m = 0; m < control->count; m++) {
        offer->prices[m] = control->members[m].price;
        offer->value += offer->prices[m] * offer->set.links[m].rate_bps;
    }
    return true;
}

bool price_sets(SetPricing *pricing, double limit_mw, double *dual_scale) {
    SetMaster *master = pricing->master;
    const Problem *problem = master->shared->problem;
    int periods = master->timeline->periods.count;
    int tasks = (periods - period_of_task(pricing, 0) + pricing->stride - 1) / pricing->stride;
    pricing->limit_mw = limit_mw;
    TRY(parallel_for(problem->control, tasks, price_period, pricing, false, problem->error));
    *dual_scale = 0;
    for (int task = 0; task < tasks; task++) {
        const SetOffer *offer = &pricing->offers[task];
        int index = period_of_task(pricing, task);
        *dual_scale += greater(offer->value, offer->value_held) * pricing->stride *
                       period_s(&master->timeline->periods.at[index]);
        if (offer->value > offer->value_held * (1 + WORTH_A_COLUMN))
            TRY(master_add_set(master, index, &offer->set, offer->prices));
    }
    pricing->round++;
    return true;
}

static bool refit_period(void *context, int index, int worker, Error *error) {
    const SetPricing *pricing = context;
    const SetMaster *master = pricing->master;
    const Period *period = &master->timeline->periods.at[index];
    PowerControl *control = &pricing->pricers[worker].control;
    for (LinkSet *set = master->sets[index].at; set <= &LAST(master->sets[index]); set++) {
        power_control_open(control, period->slot, pricing->limit_mw);
        for (int l = 0; l < set->count; l++) {
            const SetLink *link = &set->links[l];
            const SharedArc *arc = &master->arcs.at[link->arc];
            power_control_add(control, link->from, link->to, link->channel,
                              greater(arc->row.multiplier, arc->entering_price / 2),
                              link->power_mw * pricing->power_factor);
        }
        power_control_finish(control, set);
        for (int l = 0; l < set->count; l++)
            set->links[l].arc =
                master_find_arc(master, period->cell, set->links[l].from, set->links[l].to);
    }
    return true;
}

bool refit_sets(SetPricing *pricing, double old_limit_mw, double limit_mw) {
    SetMaster *master = pricing->master;
    const Problem *problem = master->shared->problem;
    pricing->limit_mw = limit_mw;
    pricing->power_factor = limit_mw / old_limit_mw;
    TRY(parallel_for(problem->control, master->timeline->periods.count, refit_period, pricing,
                     false, problem->error));
    master_recount(master);
    return true;
}

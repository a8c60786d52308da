/* What each protected node takes in, and from whom. */
#include "audit/account.h"

#include "check/overlaps.h"
#include "check/sums.h"
#include "core/root.h"
#include "radiomap/channel.h"
#include "scenario/licence.h"

#define OVER_FACTOR 1.0023  /* 0.01 dB, which covers the rounding of a radio's powers */
#define SUM_SLACK 1.01      /* of a chance, as verify allows a sum */
#define ESTIMATE_WITHIN 2.0 /* a sum's estimate is off by less than this factor */
#define MOST_SPELLS 1e6     /* beyond these, spells are joined at their higher power */
enum { RATIO_POINTS = 96 };

typedef struct Census {
    const Audit *audit;
    const Scenario *scenario;
    const Trace *air;
    Agenda agenda;
    Account *account;
    Pool *pools;       /* [worker] */
    double shortest_s; /* of a spell */
} Census;

/* One sender's gains in one block, for as long as it keeps its link. */
typedef struct Sight {
    int block, peer, site; /* the block counts from 1 */
    Channel channel;
} Sight;

/* The work on one protected node. */
typedef struct Ear {
    const Census *census;
    const Site *site;
    Pool *pool;
    FadingCache *laws;
    Sight **sights, best; /* by node; and to the node that sets an adaptive power */
    Summand *summands, *peak_summands;
    const Moment **senders;
    int count, peak_count, peak_spell;
    const Fading *known[2]; /* the laws of `known_factor` */
    double known_factor;
} Ear;

/* The one place in which a sender's power becomes a power that counts at a protected node. */
static bool take_in(Ear *ear, const Moment *moment, const Site *site, Sight *sight,
                    Summand *summand) {
    const Scenario *scenario = ear->census->scenario;
    int block = moment->slot / BLOCK, lane = moment->slot % BLOCK;
    if (sight->block != block + 1 || sight->peer != moment->to || sight->site != site->index) {
        Stretch sender;
        *sight = (Sight){block + 1, moment->to, site->index};
        stretch_of_block(scenario, moment->from, ear->census->air->slots, block, &sender);
        channel_exposure(scenario, &sender, moment->to, site->index,
                         ear->census->audit->plan->whole_slots, &sight->channel);
    }
    const Channel *channel = &sight->channel;
    double gain_db = channel->gain_db[lane] + site->taken_db[moment->channel];
    *summand = (Summand){moment->power_mw * from_db(greater(gain_db, WEAKEST_EXPOSURE_DB)),
                         fading_find(ear->laws, channel->kappa[lane], channel->error_db[lane])};
    return summand->law != NULL;
}

/* How much more than the plan's level a power at this node counts. */
static double weight_of(const Site *site) {
    return from_db(offset_db(site));
}

/* How far the chance that one fade is e^x times another lies below `exceed`. */
static double ratio_surplus(void *context, double x) {
    const Ear *ear = context;
    const Fading *upper = ear->known[0], *lower = ear->known[1];
    double first = lower->mean - 8 * lower->spread, step = (lower->last - first) / RATIO_POINTS;
    double chance = 0, below = 0;
    for (int i = 0; i < RATIO_POINTS; i++) {
        double through = i + 1 < RATIO_POINTS ? fading_cdf(lower, first + (i + 1) * step) : 1;
        chance += (through - below) * (1 - fading_cdf(upper, x + first + (i + 0.5) * step));
        below = through;
    }
    return ear->census->audit->exceed - chance;
}

/* The quantile of a fade, or of its ratio to another. */
static double quantile_factor(Ear *ear, const Fading *law, const Fading *other) {
    if (law->spread == 0 && (!other || other->spread == 0))
        return 1;
    if (law == ear->known[0] && other == ear->known[1])
        return ear->known_factor;
    ear->known[0] = law;
    ear->known[1] = other;
    ear->known_factor = other ? exp(root_find(ratio_surplus, ear, 0, -100, 100, 1e-4).works)
                              : summand_quantile_mw((Summand){1, law}, ear->census->audit->exceed);
    return ear->known_factor;
}

/* Adaptive power holds the strongest node at the level, and stays below the cap. Of the others,
 * only the one that is usually strongest is counted, which errs on the high side. */
static bool adaptive_mw(Ear *ear, const Moment *moment, double *mw) {
    const Site *sites = ear->census->scenario->sites.at, *strongest = &sites[moment->exposed];
    Summand own = ear->summands[0], best;
    double cap = sites[moment->from].max_power_mw / moment->power_mw;
    *mw = moment->limit_mw / weight_of(ear->site);
    if (isfinite(cap))
        *mw = lesser(*mw, cap * own.mapped_mw * quantile_factor(ear, own.law, NULL));
    if (strongest == ear->site)
        return true;
    TRY(take_in(ear, moment, strongest, &ear->best, &best));
    *mw = lesser(*mw, moment->limit_mw / weight_of(strongest) * own.mapped_mw / best.mapped_mw *
                          quantile_factor(ear, own.law, best.law));
    return true;
}

static double quantile_mw(Ear *ear, Summand summand) {
    return summand.mapped_mw * quantile_factor(ear, summand.law, NULL);
}

/* The two ends of a link take turns, so the louder counts. */
static bool gather(Ear *ear, const Overlap *overlap) {
    ear->count = 0;
    for (int i = 0; i < overlap->count; i++) {
        const Moment *moment = &ear->census->air->moments.at[overlap->moments[i]];
        Sight **sight = &ear->sights[moment->from];
        Summand summand;
        TRY((*sight || ALLOC(ear->pool, *sight, 1)) &&
            take_in(ear, moment, ear->site, *sight, &summand));
        int at = 0;
        while (at < ear->count &&
               (ear->senders[at]->from != moment->to || ear->senders[at]->to != moment->from))
            at++;
        if (at < ear->count && quantile_mw(ear, ear->summands[at]) >= quantile_mw(ear, summand))
            continue;
        ear->count += at == ear->count;
        ear->summands[at] = summand;
        ear->senders[at] = moment;
    }
    return true;
}

/* A sum's quantile is estimated from its means, and the root of the squares of its rises above
 * them. That is exact for one sender and without fading. Near the limit, the sum's own law decides.
 */
static TowerSpell hear_sum(Ear *ear, const Overlap *overlap, double limit_mw) {
    TowerSpell spell = {overlap->start_s, overlap->end_s};
    double loudest_mw = -1, rises = 0;
    for (int i = 0; i < ear->count; i++) {
        Summand summand = ear->summands[i];
        double mean_mw = summand.mapped_mw * exp(square(summand.law->error_db * NATS_PER_DB) / 2);
        double high_mw = quantile_mw(ear, summand);
        spell.mw += ear->count > 1 ? mean_mw : high_mw;
        rises += ear->count > 1 ? square(high_mw - mean_mw) : 0;
        if (high_mw > loudest_mw) {
            loudest_mw = high_mw;
            spell.sender = ear->senders[i]->from;
            spell.logged = ear->senders[i]->airing == LOGGED;
        }
    }
    spell.mw += sqrt(rises);
    if (rises == 0 || spell.mw < limit_mw / ESTIMATE_WITHIN || loudest_mw > limit_mw * OVER_FACTOR)
        return spell;
    bool over = sum_exceed_chance(ear->summands, ear->count, limit_mw * OVER_FACTOR) >
                ear->census->audit->exceed * SUM_SLACK;
    spell.mw =
        over ? greater(spell.mw, limit_mw * square(OVER_FACTOR)) : lesser(spell.mw, limit_mw);
    return spell;
}

static bool record(Ear *ear, Pool *pool, TowerSpell spell, TowerAccount *tower) {
    TowerSpell *last = tower->spells.count ? &LAST(tower->spells) : NULL;
    spell.over = spell.mw > tower->limit_mw * OVER_FACTOR;
    tower->over_s += spell.over ? spell.end_s - spell.start_s : 0;
    if (last && spell.start_s - last->end_s <= SLIVER_S && last->sender == spell.sender &&
        last->logged == spell.logged && last->over == spell.over &&
        (last->mw == spell.mw || spell.end_s - last->start_s < ear->census->shortest_s)) {
        last->end_s = spell.end_s;
        last->mw = greater(last->mw, spell.mw);
    } else {
        TRY(PUSH(pool, tower->spells, spell));
    }
    if (spell.mw > tower->peak_mw) {
        tower->peak_mw = spell.mw;
        ear->peak_spell = tower->spells.count - 1;
        ear->peak_count = ear->count;
        copy_items(ear->peak_summands, ear->summands, ear->count, sizeof(Summand));
    }
    return true;
}

static double peak_surplus(void *context, double log_mw) {
    const Ear *ear = context;
    return ear->census->audit->exceed -
           sum_exceed_chance(ear->peak_summands, ear->peak_count, exp(log_mw));
}

/* The highest estimate is worked out in full, and stays on its side of the limit. */
static void refine_peak(Ear *ear, TowerAccount *tower) {
    TowerSpell *peak = &tower->spells.at[ear->peak_spell];
    double guess = log(tower->peak_mw), limit_mw = tower->limit_mw;
    double mw = exp(root_find(peak_surplus, ear, guess, guess - 5, guess + 5, 1e-6).works);
    peak->mw = tower->peak_mw =
        peak->over ? greater(mw, limit_mw * OVER_FACTOR) : lesser(mw, limit_mw * OVER_FACTOR);
    for (int i = 0; i < tower->spells.count; i++)
        tower->spells.at[i].mw = lesser(tower->spells.at[i].mw, tower->peak_mw);
}

static bool hear_tower(void *context, int index, int worker, Error *error) {
    const Census *census = context;
    SCRATCH(scratch, error);
    TowerAccount *tower = &census->account->towers[index];
    Ear ear = {census, protected_site(census->scenario, index), &scratch,
               fading_caches(&scratch, 1)};
    int nodes = census->scenario->node_count, *room;
    TRY(ear.laws && ALLOC(&scratch, ear.sights, nodes) && ALLOC(&scratch, ear.summands, nodes) &&
        ALLOC(&scratch, ear.peak_summands, nodes) && ALLOC(&scratch, ear.senders, nodes) &&
        ALLOC(&scratch, room, nodes));
    census->pools[worker].error = ear.laws->pool.error = error;
    double common_mw = given_or(from_db(census->audit->limit_dbm), INFINITY);
    tower->limit_mw = (isinf(ear.site->limit_mw) ? common_mw : ear.site->limit_mw) /
                      from_db(ear.site->extra_protection_db);
    OverlapSweep sweep = sweep_start(census->air, &census->agenda, 0, room);
    for (Overlap overlap; sweep_next(&sweep, &overlap);) {
        overlap.start_s = greater(overlap.start_s, ear.site->active_from_s);
        overlap.end_s = lesser(overlap.end_s, ear.site->active_to_s);
        if (overlap.end_s <= overlap.start_s ||
            overlap_is_rounding(&overlap, census->scenario->horizon_s))
            continue;
        TRY(gather(&ear, &overlap));
        TowerSpell spell = hear_sum(&ear, &overlap, tower->limit_mw);
        if (ear.count == 1 && !isnan(ear.senders[0]->limit_mw))
            TRY(adaptive_mw(&ear, ear.senders[0], &spell.mw));
        TRY(record(&ear, &census->pools[worker], spell, tower));
    }
    if (ear.peak_count > 1)
        refine_peak(&ear, tower);
    return true;
}

bool audit_towers(const Audit *audit, const Scenario *scenario, const Trace *air,
                  Account *account) {
    SCRATCH(scratch, audit->pool->error);
    int towers = protected_count(scenario);
    Census census = {audit, scenario, air, .account = account,
                     .pools = pool_branches(audit->pool, audit->control->threads)};
    for (int i = 0; i < air->moments.count; i++)
        if ((double)air->moments.count * towers > MOST_SPELLS)
            census.shortest_s += moment_s(&air->moments.at[i]) * towers / MOST_SPELLS;
    return census.pools && ALLOC(audit->pool, account->towers, towers) &&
           agenda_make(&scratch, air, air->slots.count, &census.agenda) &&
           parallel_for(audit->control, towers, hear_tower, &census, true, scratch.error);
}

bool audit_planned_towers(Pool *pool, const Scenario *scenario, const Plan *plan,
                          const Trace *trace, Control *control, Account *account) {
    Audit audit = {pool,
                   .control = control,
                   .scenario = scenario,
                   .plan = plan,
                   .limit_dbm = given_or(plan->options.limit_dbm, scenario->limit_dbm),
                   .exceed = given_or(plan->options.exceed, DEFAULT_EXCEED)};
    Trace air;
    return ALLOC(pool, audit.nodes, scenario->node_count) &&
           audit_air(&audit, plan, trace, false, &air) &&
           audit_towers(&audit, scenario, &air, account);
}

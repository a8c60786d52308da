#include "report/html/parts.h"

#include <string.h>

#include "audit/account.h"
#include "check/overlaps.h"
#include "core/special.h"
#include "core/units.h"
#include "radiomap/channel.h"
#include "report/html/members.h"
#include "scenario/licence.h"

#define FAINTEST_DBM (-300.0)

enum {
    MOST_SAMPLES = 5000,
    MOST_KEPT_VALUES = 10000000,  /* samples times protected nodes, in memory */
    MOST_WRITTEN_VALUES = 300000, /* the same in the page, where they take about 2 MB */
};

/* One overlap or, in a long plan, several in a row. */
typedef struct Sample {
    double start_s, end_s;
    double *heard_mw; /* by protected node: the most in any of its overlaps */
} Sample;

typedef struct ExposureSurvey {
    const Scenario *scenario;
    const Trace *trace;
    bool adaptive;
    int towers;
    Agenda agenda;
    int *on_air; /* room for a sweep */
    long overlaps, overlaps_per_sample;
    VEC(Sample) samples;
} ExposureSurvey;

/* The gains to the protected nodes in one block of slots. */
typedef struct Block {
    Pool *pool;
    int number;
    float **gains; /* by node, once it has sent: [slot of the block][protected node] */
    End *ends;     /* by node: what its gains are for */
} Block;

static double usual_gain(const ExposureSurvey *survey, const Channel *channel, int lane,
                         double added_db) {
    double shift_nats = survey->adaptive ? fading_mean_log(channel->kappa[lane])
                                         : square(channel->error_db[lane] * NATS_PER_DB) / 2;
    return exp((channel->gain_db[lane] + added_db) * NATS_PER_DB + shift_nats);
}

static const float *gains_from(const ExposureSurvey *survey, Block *block, End end, int slot) {
    const Scenario *scenario = survey->scenario;
    float **gains = &block->gains[end.node];
    End *known = &block->ends[end.node];
    if (!*gains || known->channel != end.channel ||
        (scenario->sites.at[end.node].antenna.tracking && known->peer != end.peer)) {
        if (!*gains && !ALLOC(block->pool, *gains, BLOCK * survey->towers))
            return NULL;
        Stretch sender;
        *known = end;
        stretch_of_block(scenario, end.node, survey->trace->slots, block->number, &sender);
        for (int j = 0; j < survey->towers; j++) {
            const Site *tower = protected_site(scenario, j);
            Channel channel;
            channel_exposure(scenario, &sender, end.peer, tower->index, false, &channel);
            for (int i = 0; i < BLOCK; i++)
                (*gains)[i * survey->towers + j] =
                    (float)usual_gain(survey, &channel, i, tower->taken_db[end.channel]);
        }
    }
    return &(*gains)[(size_t)(slot % BLOCK) * survey->towers];
}

/* Either end of an acknowledged link may be on the air, so the louder counts. */
static bool sum_overlap(const ExposureSurvey *survey, Block *block, const Overlap *overlap,
                        double *sum_mw) {
    memset(sum_mw, 0, survey->towers * sizeof *sum_mw);
    for (int i = 0; i < overlap->count; i++) {
        const Moment *moment = &survey->trace->moments.at[overlap->moments[i]];
        const float *data = gains_from(survey, block, sending_end(moment), moment->slot);
        const float *ack = moment->ack_power_mw > 0
                               ? gains_from(survey, block, receiving_end(moment), moment->slot)
                               : data;
        TRY(data && ack);
        for (int j = 0; j < survey->towers; j++)
            sum_mw[j] += greater(moment->power_mw * data[j], moment->ack_power_mw * ack[j]);
    }
    return true;
}

static bool record(Pool *pool, ExposureSurvey *survey, const Overlap *overlap,
                   const double *sum_mw) {
    if (survey->overlaps++ % survey->overlaps_per_sample == 0) {
        Sample fresh = {overlap->start_s};
        TRY(ALLOC(pool, fresh.heard_mw, survey->towers) && PUSH(pool, survey->samples, fresh));
    }
    Sample *sample = &LAST(survey->samples);
    sample->end_s = overlap->end_s;
    for (int j = 0; j < survey->towers; j++)
        sample->heard_mw[j] = greater(sample->heard_mw[j], sum_mw[j]);
    return true;
}

static bool survey_block(Pool *pool, ExposureSurvey *survey, int number) {
    SCRATCH(scratch, pool->error);
    const Scenario *scenario = survey->scenario;
    Block block = {&scratch, number};
    double *sum_mw;
    TRY(ALLOC(&scratch, block.ends, scenario->node_count) &&
        ALLOC(&scratch, block.gains, scenario->node_count) &&
        ALLOC(&scratch, sum_mw, survey->towers));

    OverlapSweep sweep = sweep_start(survey->trace, &survey->agenda, number, survey->on_air);
    for (Overlap overlap; sweep_next(&sweep, &overlap);) {
        if (overlap_is_rounding(&overlap, scenario->horizon_s))
            continue;
        TRY(sum_overlap(survey, &block, &overlap, sum_mw) &&
            record(pool, survey, &overlap, sum_mw));
    }
    return true;
}

static long count_overlaps(const ExposureSurvey *survey) {
    long count = 0;
    for (int block = 0; block < survey->agenda.blocks; block++) {
        OverlapSweep sweep = sweep_start(survey->trace, &survey->agenda, block, survey->on_air);
        for (Overlap overlap; sweep_next(&sweep, &overlap);)
            count++;
    }
    return count;
}

static bool take_samples(Pool *pool, ExposureSurvey *survey) {
    TRY(agenda_make(pool, survey->trace, BLOCK, &survey->agenda) &&
        ALLOC(pool, survey->on_air, survey->scenario->node_count));
    int most_samples = imin(MOST_SAMPLES, MOST_KEPT_VALUES / survey->towers);
    survey->overlaps_per_sample = 1 + count_overlaps(survey) / most_samples;
    for (int block = 0; block < survey->agenda.blocks; block++)
        TRY(survey_block(pool, survey, block));
    return true;
}

static double written_dbm(double mw) {
    return greater(to_db(mw), FAINTEST_DBM);
}

typedef struct TowerPeak {
    int tower;
    double level_db; /* its worst, as it counts against the plan's level */
} TowerPeak;

static int compare_peaks(const void *left, const void *right) {
    const TowerPeak *a = left, *b = right;
    return a->level_db != b->level_db ? ORDER(b->level_db, a->level_db) : ORDER(a->tower, b->tower);
}

/* The site, its highest sample, and the time of that. */
static void put_peak(const ExposureSurvey *survey, int tower, Text *json) {
    const Sample *top = survey->samples.at;
    for (int s = 1; s < survey->samples.count; s++)
        if (survey->samples.at[s].heard_mw[tower] > top->heard_mw[tower])
            top = &survey->samples.at[s];
    text_add(json, "[%d,%.1f,%.9g]", survey->scenario->node_count + tower,
             written_dbm(top->heard_mw[tower]), (top->start_s + top->end_s) / 2);
}

/* As in an audit: `worst_dbm` allows for fading. `unit_db` turns dBm into the unit of the limit. */
static void put_account(const Site *site, const TowerAccount *account, Text *json) {
    text_add(json, "{\"unit\": \"%s\"", LIMIT_UNITS[site->licence.kind]);
    put_number_member(json, "unit_db", licence_figure(site, 1));
    put_number_member(json, "offset_db", offset_db(site));
    put_number_member(json, "limit_dbm", to_db(account->limit_mw));
    text_add(json, ", \"worst_dbm\": %.3f}", written_dbm(account->peak_mw));
}

/* A start, an end, the highest level with the nodes' offsets, and then what the first few of
 * `peaks` take in themselves. */
static void put_sample(const ExposureSurvey *survey, const Sample *sample, const TowerPeak *peaks,
                       int few, Text *json) {
    double most_dbm = FAINTEST_DBM;
    for (int j = 0; j < survey->towers; j++)
        most_dbm = greater(most_dbm, to_db(sample->heard_mw[j]) +
                                         offset_db(protected_site(survey->scenario, j)));
    text_add(json, "[%.9g,%.9g,%.1f", sample->start_s, sample->end_s, most_dbm);
    for (int i = 0; i < few; i++)
        text_add(json, ",%.1f", written_dbm(sample->heard_mw[peaks[i].tower]));
    text_put(json, "]");
}

bool exposure_write(const Scenario *scenario, const Plan *plan, const Trace *trace,
                    Control *control, Text *json) {
    SCRATCH(scratch, json->pool->error);
    ExposureSurvey survey = {scenario, trace, plan->options.power == POWER_ADAPTIVE,
                             protected_count(scenario)};
    if (survey.towers)
        TRY(take_samples(&scratch, &survey));
    if (!survey.samples.count)
        return true;
    Account account;
    TowerPeak *peaks;
    TRY(audit_planned_towers(&scratch, scenario, plan, trace, control, &account) &&
        ALLOC(&scratch, peaks, survey.towers));
    for (int j = 0; j < survey.towers; j++)
        peaks[j] = (TowerPeak){j, to_db(account.towers[j].peak_mw) +
                                      offset_db(protected_site(scenario, j))};
    sort_items(peaks, survey.towers, sizeof *peaks, compare_peaks);
    text_add(json, ", \"exposure\": {\"merged\": %s",
             survey.overlaps_per_sample > 1 ? "true" : "false");
    for (int j = 0; j < survey.towers; j++) {
        text_put(json, j ? "," : ", \"peaks\": [");
        put_peak(&survey, peaks[j].tower, json);
    }
    for (int j = 0; j < survey.towers; j++) {
        text_put(json, j ? "," : "], \"accounts\": [");
        put_account(protected_site(scenario, peaks[j].tower), &account.towers[peaks[j].tower],
                    json);
    }
    int few = imin(survey.towers, MOST_WRITTEN_VALUES / survey.samples.count);
    for (int s = 0; s < survey.samples.count; s++) {
        text_put(json, s ? "," : "], \"samples\": [");
        put_sample(&survey, &survey.samples.at[s], peaks, few, json);
    }
    text_put(json, "]}");
    return true;
}

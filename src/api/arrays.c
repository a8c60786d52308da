/* A scenario's gains, rates and positions, for callers with algorithms of their own. */
#include "api/call.h"
#include "core/units.h"
#include "formats/text/escape.h"
#include "link/links.h"
#include "planner/planner.h"
#include "radiomap/channel.h"
#include "scenario/licence.h"

#define MOST_DBM 1000.0

typedef struct ResultArray {
    const Scenario *scenario;
    double *values;
    size_t count;
    Slots slots;
    Control control;
    PlanOptions options;
    bool wants_kappas;
    double interference_dbm;
    const double *power_dbm; /* [node][slot], in place of the interference; or NULL */
    const Links *links;
} ResultArray;

const char *skf_scenario_node_id(const skf_scenario *scenario, size_t index) {
    return scenario && index < (size_t)scenario->node_count ? site_id(scenario, (int)index) : NULL;
}

const char *skf_scenario_protected_id(const skf_scenario *scenario, size_t index) {
    return scenario && index < (size_t)protected_count(scenario)
               ? protected_site(scenario, (int)index)->id
               : NULL;
}

const char *skf_scenario_json(const skf_scenario *scenario) {
    return scenario ? scenario->json : NULL;
}

static bool put_transfers(const Scenario *scenario, Text *json) {
    text_put(json, "[");
    for (int t = 0; t < scenario->transfers.count; t++) {
        const Transfer *transfer = &scenario->transfers.at[t];
        text_put(json, t ? ",\n{\"id\": " : "{\"id\": ");
        put_json_string(json, transfer->id);
        text_put(json, ", \"source\": ");
        put_json_string(json, site_id(scenario, transfer->from));
        for (int i = 0; i < transfer->sinks.count; i++) {
            text_put(json, i ? ", " : ", \"sinks\": [");
            put_json_string(json, site_id(scenario, transfer->sinks.at[i]));
        }
        text_add(json, "], \"size_mbit\": %s, \"release_s\": %s, \"deadline_s\": %s}",
                 digits_exact(transfer->size_mbit).text, digits_exact(transfer->release_s).text,
                 digits_exact(transfer->deadline_s).text);
    }
    text_put(json, "]\n");
    return text_done(json);
}

skf_code skf_scenario_transfers(const skf_scenario *scenario, char **json, skf_error *error) {
    Call call;
    CLEAR_RESULT(json);
    return call_end(&call, call_begin(&call, NULL, error) &&
                               call_needs(&call, scenario && json, "scenario, json") &&
                               put_transfers(scenario, &call.text) && call_give_text(&call, json));
}

skf_code skf_scenario_slots(const skf_scenario *scenario, const skf_options *options, size_t *count,
                            double *slot_s, double *horizon_s, skf_error *error) {
    Call call;
    Slots slots;
    bool ok = call_begin(&call, options, error) &&
              call_needs(&call, scenario && count && slot_s && horizon_s,
                         "scenario, count, slot_s, horizon_s") &&
              planner_slots(scenario, call.options.plan.slot_s, &slots, &call.error);
    if (ok) {
        *count = (size_t)slots.count;
        *slot_s = slots.length_s;
        *horizon_s = scenario->horizon_s;
    }
    return call_end(&call, ok);
}

/* Checks that the caller's array has `rows` values for each slot. */
static bool begin_array(Call *call, ResultArray *array, size_t rows) {
    TRY(planner_slots(array->scenario, call->options.plan.slot_s, &array->slots, &call->error));
    size_t needed = rows * (size_t)array->slots.count;
    if (array->count != needed)
        return BAD_INPUT(&call->error, "the array has room for %zu values, but there are %zu",
                         array->count, needed);
    control_start(&array->control, &call->options);
    return true;
}

static double *row_of(const ResultArray *array, int from, int to, int columns) {
    return &array->values[((size_t)from * columns + to) * array->slots.count];
}

static bool fill_positions(Call *call, ResultArray *array) {
    const Scenario *scenario = array->scenario;
    TRY(begin_array(call, array, 3 * (size_t)scenario->sites.count));
    double *next = array->values;
    for (int s = 0; s < scenario->sites.count; s++) {
        const Track *track = &scenario->sites.at[s].track;
        for (int slot = 0; slot < array->slots.count; slot++) {
            Point at = track->fixes.count ? track_at(track, (slot + 0.5) * array->slots.length_s)
                                          : (Point){NAN, NAN, NAN};
            *next++ = at.x;
            *next++ = at.y;
            *next++ = at.z;
        }
    }
    return true;
}

/* The array has room only for the block's slots that lie before the horizon. */
static int slots_from(const ResultArray *array, int first) {
    return imin(BLOCK, array->slots.count - first);
}

static bool fill_senders_gains(void *context, int from, int worker, Error *error) {
    const ResultArray *array = context;
    const Scenario *scenario = array->scenario;
    for (int first = 0; first < array->slots.count; first += BLOCK) {
        Stretch sender, receiver;
        stretch_of_block(scenario, from, array->slots, first / BLOCK, &sender);
        for (int to = 0; to < scenario->sites.count; to++) {
            Channel channel;
            for (int i = 0; i < BLOCK; i++) {
                channel.gain_db[i] = -INFINITY;
                channel.kappa[i] = INFINITY;
            }
            if (to != from) {
                stretch_of_block(scenario, to, array->slots, first / BLOCK, &receiver);
                channel_between(scenario, &sender, &receiver, &channel);
            }
            copy_items(row_of(array, from, to, scenario->sites.count) + first,
                       array->wants_kappas ? channel.kappa : channel.gain_db,
                       slots_from(array, first), sizeof(double));
        }
    }
    return true;
}

static bool fill_gains(Call *call, ResultArray *array) {
    int nodes = array->scenario->node_count;
    return begin_array(call, array, (size_t)nodes * array->scenario->sites.count) &&
           parallel_for(&array->control, nodes, fill_senders_gains, array, true, &call->error);
}

static bool fill_noise(Call *call, ResultArray *array) {
    TRY(begin_array(call, array, (size_t)array->scenario->node_count));
    for (int node = 0; node < array->scenario->node_count; node++) {
        for (int first = 0; first < array->slots.count; first += BLOCK) {
            Stretch receiver;
            double noise_mw[BLOCK];
            stretch_of_block(array->scenario, node, array->slots, first / BLOCK, &receiver);
            int lowest_channel = __builtin_ctz(receiver.site->channels);
            channel_noise(array->scenario, &receiver, lowest_channel, AIMED_AT_ALL, noise_mw);
            for (int i = 0; i < slots_from(array, first); i++)
                row_of(array, node, 0, 1)[first + i] = to_db(noise_mw[i]);
        }
    }
    return true;
}

/* The share of a slot in which both radios are on. */
static double active_share(const Links *links, int from, int to, int slot) {
    double start_s = slot * links->slots.length_s;
    double end_s = lesser(start_s + links->slots.length_s, links->scenario->horizon_s);
    double on_s = greater(start_s, greater(links->on_s[from], links->on_s[to]));
    double off_s = lesser(end_s, lesser(links->off_s[from], links->off_s[to]));
    return off_s > on_s ? (off_s - on_s) / (end_s - start_s) : 0;
}

/* The receiver acknowledges with its own power. */
static bool rates_at_powers(const ResultArray *array, const Links *view, BlockKey key,
                            double *rate_bps) {
    double power_mw[BLOCK] = {0}, ack_power_mw[BLOCK] = {0};
    size_t slots = (size_t)array->slots.count, first = (size_t)key.block * BLOCK;
    for (int i = 0; i < slots_from(array, key.block * BLOCK); i++) {
        power_mw[i] = from_db(array->power_dbm[key.from * slots + first + i]);
        ack_power_mw[i] = from_db(array->power_dbm[key.to * slots + first + i]);
    }
    return links_rates_at(view, key, power_mw, ack_power_mw, rate_bps);
}

static bool fill_senders_rates(void *context, int from, int worker, Error *error) {
    const ResultArray *array = context;
    Links view = links_view(array->links, worker, error);
    for (int first = 0; first < array->slots.count; first += BLOCK) {
        for (int to = 0; to < view.node_count; to++) {
            double rate_bps[BLOCK], *rate_mbps = row_of(array, from, to, view.node_count) + first;
            BlockKey key = {from, to, first / BLOCK};
            if (array->power_dbm && to != from)
                TRY(rates_at_powers(array, &view, key, rate_bps));
            else
                TRY(links_rates(&view, key, dbm_to_level(array->interference_dbm), rate_bps));
            for (int i = 0; i < slots_from(array, first); i++)
                rate_mbps[i] =
                    rate_bps[i] / BITS_PER_MBIT * active_share(&view, from, to, first + i);
        }
    }
    return true;
}

static bool fill_rates(Call *call, ResultArray *array) {
    const Scenario *scenario = array->scenario;
    int nodes = scenario->node_count;
    if (!(fabs(array->interference_dbm) <= MOST_DBM))
        return BAD_INPUT(&call->error, "the interference is %g dBm, but must be within %g dBm",
                         array->interference_dbm, MOST_DBM);
    Request request = {scenario, &call->options, &call->notes, .brief = true};
    array->options = options_unset().plan;
    TRY(begin_array(call, array, (size_t)nodes * nodes) &&
        planner_options(&request, &array->options, &array->slots, &call->error));
    for (size_t i = 0; array->power_dbm && i < array->count / nodes; i++)
        if (!(array->power_dbm[i] <= MOST_DBM))
            return BAD_INPUT(&call->error, "a power is %g dBm, but must be at most %g dBm",
                             array->power_dbm[i], MOST_DBM);
    TRY(scenario = scenario_under_limit(&call->pool, scenario, array->options.limit_dbm));
    array->links = links_new(&call->pool, scenario, &array->options, array->slots, &array->control);
    return array->links &&
           parallel_for(&array->control, nodes, fill_senders_rates, array, true, &call->error);
}

static skf_code give_array(bool (*fill)(Call *, ResultArray *), ResultArray array,
                           const skf_options *options, skf_error *error) {
    Call call;
    return call_end(&call,
                    call_begin(&call, options, error) &&
                        call_needs(&call, array.scenario && array.values, "scenario, arrays") &&
                        fill(&call, &array));
}

skf_code skf_scenario_positions(const skf_scenario *scenario, const skf_options *options,
                                double *position_m, size_t count, skf_error *error) {
    return give_array(fill_positions, (ResultArray){scenario, position_m, count}, options, error);
}

skf_code skf_scenario_gains(const skf_scenario *scenario, const skf_options *options,
                            double *gain_db, size_t count, skf_error *error) {
    return give_array(fill_gains, (ResultArray){scenario, gain_db, count}, options, error);
}

skf_code skf_scenario_kappas(const skf_scenario *scenario, const skf_options *options,
                             double *kappa, size_t count, skf_error *error) {
    ResultArray array = {scenario, kappa, count, .wants_kappas = true};
    return give_array(fill_gains, array, options, error);
}

skf_code skf_scenario_noise(const skf_scenario *scenario, const skf_options *options,
                            double *noise_dbm, size_t count, skf_error *error) {
    return give_array(fill_noise, (ResultArray){scenario, noise_dbm, count}, options, error);
}

skf_code skf_scenario_rates(const skf_scenario *scenario, double interference_dbm,
                            const skf_options *options, double *rate_mbps, size_t count,
                            skf_error *error) {
    ResultArray array = {scenario, rate_mbps, count, .interference_dbm = interference_dbm};
    return give_array(fill_rates, array, options, error);
}

skf_code skf_scenario_rates_at_powers(const skf_scenario *scenario, const double *power_dbm,
                                      const skf_options *options, double *rate_mbps, size_t count,
                                      skf_error *error) {
    ResultArray array = {scenario, power_dbm ? rate_mbps : NULL, count, .power_dbm = power_dbm};
    return give_array(fill_rates, array, options, error);
}

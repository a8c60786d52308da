/* A scenario's gains, rates and positions, for callers with algorithms of their own. */
#include "api/call.h"
#include "core/units.h"
#include "link/links.h"
#include "planner/planner.h"
#include "radiomap/channel.h"

typedef struct ResultArray {
    const Scenario *scenario;
    Slots slots;
    double *values;
    size_t count;
    Control control;
    PlanOptions options;
    double level_log_mw;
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

static bool fill_senders_gains(void *context, int from, int worker, Error *error) {
    const ResultArray *array = context;
    const Scenario *scenario = array->scenario;
    for (int first = 0; first < array->slots.count; first += BLOCK) {
        Stretch sender, receiver;
        stretch_of_block(scenario, from, array->slots, first / BLOCK, &sender);
        for (int to = 0; to < scenario->sites.count; to++) {
            Channel channel;
            double *gain_db = row_of(array, from, to, scenario->sites.count) + first;
            if (to != from) {
                stretch_of_block(scenario, to, array->slots, first / BLOCK, &receiver);
                channel_between(scenario, &sender, &receiver, &channel);
            }
            for (int i = 0; i < imin(BLOCK, array->slots.count - first); i++)
                gain_db[i] = to == from ? -INFINITY : channel.gain_db[i];
        }
    }
    return true;
}

static bool fill_gains(Call *call, ResultArray *array) {
    int nodes = array->scenario->node_count;
    return begin_array(call, array, (size_t)nodes * array->scenario->sites.count) &&
           parallel_for(&array->control, nodes, fill_senders_gains, array, true, &call->error);
}

/* The share of a slot in which both radios are on. */
static double active_share(const Links *links, int from, int to, int slot) {
    double start_s = slot * links->slots.length_s;
    double end_s = lesser(start_s + links->slots.length_s, links->scenario->horizon_s);
    double on_s = greater(start_s, greater(links->on_s[from], links->on_s[to]));
    double off_s = lesser(end_s, lesser(links->off_s[from], links->off_s[to]));
    return off_s > on_s ? (off_s - on_s) / (end_s - start_s) : 0;
}

static bool fill_senders_rates(void *context, int from, int worker, Error *error) {
    const ResultArray *array = context;
    Links view = links_view(array->links, worker, error);
    for (int first = 0; first < array->slots.count; first += BLOCK) {
        for (int to = 0; to < view.node_count; to++) {
            double rate_bps[BLOCK], *rate_mbps = row_of(array, from, to, view.node_count) + first;
            TRY(links_rates(&view, (BlockKey){from, to, first / BLOCK}, array->level_log_mw,
                            rate_bps));
            for (int i = 0; i < imin(BLOCK, array->slots.count - first); i++)
                rate_mbps[i] =
                    rate_bps[i] / BITS_PER_MBIT * active_share(&view, from, to, first + i);
        }
    }
    return true;
}

static bool fill_rates(Call *call, ResultArray *array, double interference_dbm) {
    const Scenario *scenario = array->scenario;
    int nodes = scenario->node_count;
    if (!(fabs(interference_dbm) <= 1000))
        return BAD_INPUT(&call->error, "the interference is %g dBm, but must be within 1000 dBm",
                         interference_dbm);
    Request request = {scenario, &call->options, &call->notes, .brief = true};
    array->options = options_unset().plan;
    TRY(begin_array(call, array, (size_t)nodes * nodes) &&
        planner_options(&request, &array->options, &array->slots, &call->error));
    const Links *links =
        links_new(&call->pool, scenario, &array->options, array->slots, &array->control);
    TRY(links);
    array->level_log_mw = dbm_to_level(interference_dbm);
    array->links = links;
    return parallel_for(&array->control, nodes, fill_senders_rates, array, true, &call->error);
}

skf_code skf_scenario_positions(const skf_scenario *scenario, const skf_options *options,
                                double *position_m, size_t count, skf_error *error) {
    Call call;
    ResultArray array = {scenario, .values = position_m, .count = count};
    return call_end(&call, call_begin(&call, options, error) &&
                               call_needs(&call, scenario && position_m, "scenario, position_m") &&
                               fill_positions(&call, &array));
}

skf_code skf_scenario_gains(const skf_scenario *scenario, const skf_options *options,
                            double *gain_db, size_t count, skf_error *error) {
    Call call;
    ResultArray array = {scenario, .values = gain_db, .count = count};
    return call_end(&call, call_begin(&call, options, error) &&
                               call_needs(&call, scenario && gain_db, "scenario, gain_db") &&
                               fill_gains(&call, &array));
}

skf_code skf_scenario_rates(const skf_scenario *scenario, double interference_dbm,
                            const skf_options *options, double *rate_mbps, size_t count,
                            skf_error *error) {
    Call call;
    ResultArray array = {scenario, .values = rate_mbps, .count = count};
    return call_end(&call, call_begin(&call, options, error) &&
                               call_needs(&call, scenario && rate_mbps, "scenario, rate_mbps") &&
                               fill_rates(&call, &array, interference_dbm));
}

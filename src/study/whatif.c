/* Each change is made in the scenario's own JSON, as its user would make it. So whatever follows
 * from it, such as the default slots and horizon, follows here too. */
#include "study/whatif.h"

#include <stdlib.h>
#include <string.h>

#include "core/control.h"
#include "core/limits.h"
#include "formats/ground/towers.h"
#include "formats/scenario/edited.h"
#include "formats/scenario/scenario_file.h"
#include "formats/text/escape.h"
#include "planner/planner.h"
#include "radiomap/radiomap.h"
#include "scenario/licence.h"
#include "terrain/terrain.h"

#define SAME_DB 0.05
enum { MOST_RANKED = 6, MOST_BLAMED = 3, BAR_WIDTH = 20 };

typedef enum { CHANGE_NONE, CHANGE_LOSE, CHANGE_DELAY, CHANGE_GATEWAY, CHANGE_KINDS } ChangeKind;
static const char *const CHANGE_NAMES[] = {"none", "lose", "delay", "gateway"};

typedef struct Variant {
    ChangeKind kind;
    const Site *site;
    double delay_s;
    /* Its answer. Figures that it does not have are NaN. */
    const char *status, *refusal;
    double dbm, mean_dbm, value, delivered_mbit, short_mbit;
    VEC(const char *) limited_by;
} Variant;

typedef struct Inquiry {
    const Scenario *scenario;
    Options options; /* of one plan */
    Control control;
    VEC(Variant) variants;
    Pool *pools; /* [worker] */
    Notes notes; /* of the unchanged scenario's plan */
    atomic_int done;
} Inquiry;

/* Takes a node out, with its own data. A transfer that has no other sink is then to blame. */
static bool lose_node(Pool *pool, const Scenario *scenario, json_t *root, Variant *variant) {
    json_t *nodes = json_object_get(root, "nodes"), *transfers = json_object_get(root, "transfers");
    int node = variant->site->index;
    for (int t = scenario->transfers.count - 1; t >= 0; t--) {
        const Transfer *transfer = &scenario->transfers.at[t];
        bool stranded = transfer->sinks.count == 1 && transfer->sinks.at[0] == node;
        for (int i = 0; i < transfer->sinks.count; i++)
            if (transfer->sinks.at[i] == node)
                json_array_remove(json_object_get(json_array_get(transfers, t), "to"), i);
        if (stranded || transfer->from == node)
            json_array_remove(transfers, t);
        variant->short_mbit += stranded ? transfer->size_mbit : 0;
        TRY(!stranded || PUSH(pool, variant->limited_by, transfer->id));
    }
    if (!scenario->map->by_time)
        return json_array_remove(nodes, node) == 0;
    /* A table of links counts on every node's place in the list, so this one is switched off. */
    return json_object_update_new(json_array_get(nodes, node),
                                  json_pack("{s:[f,f],s:b}", "active_s", 0.0, 0.0, "relay", 0)) ==
               0 ||
           NO_MEMORY(pool->error);
}

static json_t *describe_gateway(const Scenario *scenario, const Site *site) {
    const Antenna *antenna = &site->antenna;
    Point at = site->track.fixes.at[0].at;
    LatLon place = frame_unproject(&scenario->frame, at);
    json_t *position = scenario->geographic
                           ? json_pack("{s:f,s:f,s:f}", "lat", place.lat, "lon", place.lon,
                                       "height_m", at.z - terrain_ground_z(scenario->terrain, at))
                           : json_pack("[f,f,f]", at.x, at.y, at.z);
    json_t *shape =
        !antenna->sectors
            ? json_pack("{s:f}", "gain_dbi", antenna->gain_dbi)
            : json_pack("{s:f,s:f,s:f,s:f,s:o*}", "gain_dbi", antenna->gain_dbi, "azimuth_deg",
                        antenna->azimuth_deg[0], "downtilt_deg", antenna->downtilt_deg,
                        "beamwidth_deg", antenna->beamwidth_deg, "vertical_beamwidth_deg",
                        antenna->vertical_beamwidth_deg > 0
                            ? json_real(antenna->vertical_beamwidth_deg)
                            : NULL);
    return json_pack("{s:s,s:o,s:o}", "id", site->id, "position", position, "antenna", shape);
}

static bool add_gateway(const Scenario *scenario, json_t *root, const Site *site) {
    TRY(json_array_append_new(json_object_get(root, "nodes"), describe_gateway(scenario, site)) ==
        0);
    for (int t = 0; t < scenario->transfers.count; t++) {
        json_t *transfer = json_array_get(json_object_get(root, "transfers"), t),
               *to = json_object_get(transfer, "to");
        TRY(json_is_array(to)
                ? json_array_append_new(to, json_string(site->id)) == 0
                : json_object_set_new(transfer, "to", json_pack("[O,s]", to, site->id)) == 0);
    }
    return true;
}

/* `changed` becomes NULL if no transfer is left. */
static bool make_change(Pool *pool, Pool *lasting, const Scenario *scenario, Variant *variant,
                        const Scenario **changed) {
    const Site *site = variant->site;
    Doc root;
    *changed = NULL;
    TRY(doc_parse(pool, scenario->json, &root));
    if (variant->kind == CHANGE_LOSE)
        TRY(lose_node(lasting, scenario, root.value, variant));
    if (variant->kind == CHANGE_GATEWAY && !add_gateway(scenario, root.value, site))
        return NO_MEMORY(pool->error);
    if (variant->kind == CHANGE_DELAY)
        TRY(edit_start(root.value, site, site->track.start_s + variant->delay_s, pool->error));
    if (json_array_size(json_object_get(root.value, "transfers")))
        TRY(*changed = scenario_edited(pool, scenario, root.value));
    return true;
}

static double total_mbit(const Plan *plan) {
    double mbit = 0;
    for (int d = 0; plan_exists(plan) && d < plan->deliveries.count; d++)
        mbit += delivery_mbit(&plan->deliveries.at[d]);
    return mbit;
}

static double mean_level_dbm(const Plan *plan) {
    double sum_dbm = 0, count = 0;
    for (int d = 0; d < plan->deliveries.count; d++) {
        double dbm = NAN;
        for (int a = 0; a < plan->airings.count; a++)
            if (plan->airings.at[a].delivery == d)
                dbm = fmax(dbm, hop_limit_dbm(plan, airing_hop(plan, &plan->airings.at[a])));
        sum_dbm += given_or(dbm, 0);
        count += !isnan(dbm);
    }
    return sum_dbm / count;
}

static Plan *plan_briefly(Pool *pool, const Scenario *scenario, Options options, Notes *notes) {
    Plan *plan = planner_run(&(Request){scenario, &options, notes, .brief = true}, pool->error);
    return plan && pool_defer(pool, plan_free, plan) ? plan : NULL;
}

static bool answer(Inquiry *inquiry, Pool *lasting, Variant *variant) {
    SCRATCH(scratch, lasting->error);
    const Scenario *scenario = inquiry->scenario;
    Notes notes = {.pool = &scratch};
    Options options = inquiry->options;
    if (variant->kind != CHANGE_NONE)
        TRY(make_change(&scratch, lasting, inquiry->scenario, variant, &scenario));
    variant->status = STATUS_NAMES[SKF_INFEASIBLE];
    if (!scenario)
        return true;
    Plan *plan = plan_briefly(&scratch, scenario, options,
                              variant->kind == CHANGE_NONE ? &inquiry->notes : &notes);
    TRY(plan);
    if (!variant->limited_by.count) {
        variant->status = STATUS_NAMES[plan->status];
        variant->dbm = plan_exists(plan) ? plan->interference_dbm : NAN;
        variant->value = plan->objective_value;
        variant->mean_dbm = mean_level_dbm(plan);
        for (int i = 0; i < plan->limited_by.count; i++)
            TRY(PUSH(lasting, variant->limited_by,
                     inquiry->scenario->transfers
                         .at[scenario_find_transfer(inquiry->scenario, plan->limited_by.at[i])]
                         .id));
    }
    bool may_leave_out =
        plan->options.objective != OBJECTIVE_VOLUME && options.plan.partial != true &&
        (plan->options.method == METHOD_AUTO || plan->options.method == METHOD_DIRECT);
    options.plan.partial = true;
    if (!plan_exists(plan) && may_leave_out)
        TRY(plan = plan_briefly(&scratch, scenario, options, &notes));
    variant->delivered_mbit = total_mbit(plan);
    variant->short_mbit += plan_exists(plan) ? plan_left_out_mbit(plan) : INFINITY;
    return true;
}

/* One change that cannot be planned, such as one that makes a deadline too late, spoils no other.
 */
static bool try_variant(void *context, int index, int worker, Error *error) {
    Inquiry *inquiry = context;
    Variant *variant = &inquiry->variants.at[index];
    Pool *lasting = &inquiry->pools[worker];
    lasting->error = error;
    if (index == 0)
        inquiry->notes.pool = lasting;
    variant->dbm = variant->mean_dbm = variant->value = NAN;
    if (!answer(inquiry, lasting, variant)) {
        TRY(error->code == SKF_BAD_INPUT && index > 0 &&
            (variant->refusal = pool_string(lasting, error->message)));
        variant->status = "refused";
        variant->delivered_mbit = NAN;
        variant->short_mbit = INFINITY;
    }
    int done = ++inquiry->done, count = inquiry->variants.count;
    if (worker == 0)
        control_describe(&inquiry->control, "[%-*.*s] %d of %d plans", BAR_WIDTH,
                         BAR_WIDTH * done / count, "####################", done, count);
    return !control_cancelled(&inquiry->control) || FAIL(error, SKF_STOPPED, "stopped on request");
}

static bool list_delays(Pool *pool, const char *list, Inquiry *inquiry) {
    const Scenario *scenario = inquiry->scenario;
    char *rest = pool_string(pool, list);
    TRY(rest);
    int before = inquiry->variants.count;
    for (char *item; (item = strsep(&rest, ","));) {
        double delay_s;
        if (!parse_number(trim(item), &delay_s) || fabs(delay_s) > MAX_TIME_S)
            return BAD_INPUT(pool->error, "--delay-each: \"%.60s\" is not a time in seconds", item);
        for (const Site *site = scenario->sites.at;
             site < scenario->sites.at + scenario->node_count; site++)
            if (site->track.fixes.count && !site->still)
                TRY(PUSH(pool, inquiry->variants, (Variant){CHANGE_DELAY, site, delay_s}));
    }
    return inquiry->variants.count > before ||
           BAD_INPUT(pool->error, "--delay-each: no node of %s moves", scenario->name);
}

static bool list_gateways(Pool *pool, const char *path, Notes *notes, Inquiry *inquiry) {
    Scenario *sites = scenario_copy(pool, inquiry->scenario);
    TRY(sites);
    sites->sites.count = sites->node_count;
    Placing placing = {sites, "", .has_origin = sites->geographic, .has_local = true,
                       .anchor = "the scenario"};
    TRY(towers_read(&placing, &(TowerFile){path, default_protected(), NAN, NAN}));
    for (int j = 0; j < protected_count(sites); j++) {
        Site *site = &sites->sites.at[sites->node_count + j];
        if (scenario_find(inquiry->scenario, site->id) >= 0) /* such as a list without ids */
            TRY(site->id = pool_format(pool, "%s (gateway)", site->id));
        TRY(PUSH(pool, inquiry->variants, (Variant){CHANGE_GATEWAY, site}));
    }
    return notes_add_all(notes, &sites->notes);
}

static bool list_variants(Pool *pool, const Options *options, Notes *notes, Inquiry *inquiry) {
    const Scenario *scenario = inquiry->scenario;
    bool moves = *options->delay_each || *options->gateways;
    if (options->lose_each != true && !moves)
        return BAD_INPUT(pool->error,
                         "there is no question; give --lose-each, --delay-each or --gateways");
    if (moves && scenario->map->by_time)
        return BAD_INPUT(pool->error,
                         "%s: \"links\" gives every gain, so no node can be delayed or added",
                         scenario->name);
    TRY(PUSH(pool, inquiry->variants, (Variant){CHANGE_NONE}));
    for (int n = 0; options->lose_each == true && n < scenario->node_count; n++)
        TRY(PUSH(pool, inquiry->variants, (Variant){CHANGE_LOSE, &scenario->sites.at[n]}));
    return (!*options->delay_each || list_delays(pool, options->delay_each, inquiry)) &&
           (!*options->gateways || list_gateways(pool, options->gateways, notes, inquiry));
}

static bool put_row(const Variant *variant, Text *csv) {
    SCRATCH(scratch, csv->pool->error);
    Text blamed = {.pool = &scratch};
    const double figures[] = {variant->dbm, variant->mean_dbm, variant->delivered_mbit};
    text_add(csv, "%s,", CHANGE_NAMES[variant->kind]);
    put_csv_field(csv, variant->site ? variant->site->id : "");
    text_add(csv, ",%s,%s,",
             variant->kind == CHANGE_DELAY ? digits_exact(variant->delay_s).text : "",
             variant->status);
    for (int i = 0; i < COUNT_OF(figures); i++)
        text_add(csv, "%s,", isnan(figures[i]) ? "" : digits_rounded(figures[i], 6).text);
    for (int i = 0; i < variant->limited_by.count; i++)
        text_add(&blamed, "%s%s", i ? ";" : "", variant->limited_by.at[i]);
    TRY(text_done(&blamed));
    put_csv_field(csv, blamed.at);
    text_put(csv, "\n");
    return true;
}

/* The worst first: by what is left out, the objective, the peak, and then the transfers' own
 * levels. */
static int compare_variants(const void *left, const void *right) {
    const Variant *a = left, *b = right;
    const double keys[][2] = {{a->short_mbit, b->short_mbit},
                              {a->value, b->value},
                              {round(a->dbm / SAME_DB), round(b->dbm / SAME_DB)},
                              {a->mean_dbm, b->mean_dbm}};
    int order = ORDER(a->kind, b->kind), sign = a->kind == CHANGE_GATEWAY ? 1 : -1;
    for (int i = 0; !order && i < COUNT_OF(keys); i++)
        order = sign * ORDER(keys[i][0], keys[i][1]);
    return order ? order : ORDER(a->site, b->site);
}

/* To a tenth, without a minus on zero. */
static double change_db(double dbm, double base_dbm) {
    return round(10 * (dbm - base_dbm)) / 10 + 0.0;
}

static void describe(const Variant *variant, const Variant *base, int objective, Text *text) {
    static const char *const UNITS[] = {
        [OBJECTIVE_TIME] = "s", [OBJECTIVE_VOLUME] = "Mbit", [OBJECTIVE_ENERGY] = "J"};
    if (variant->refusal) {
        text_add(text, "refused: %s\n", variant->refusal);
        return;
    }
    if (isnan(variant->dbm) && isnan(variant->value))
        text_put(text, variant->short_mbit > 0 ? "no plan" : "nothing is left to send");
    else if (objective != OBJECTIVE_INTERFERENCE)
        text_add(text, "%.5g %s", fabs(variant->value), UNITS[objective]);
    else if (variant == base || isnan(base->dbm))
        text_add(text, "peak %.1f dBm, mean level %.1f dBm", variant->dbm, variant->mean_dbm);
    else
        text_add(text, "peak %+.1f dB, mean level %+.1f dB", change_db(variant->dbm, base->dbm),
                 change_db(variant->mean_dbm, base->mean_dbm));
    if (variant->short_mbit > 0)
        text_add(text, "; %.6g Mbit would fit", variant->delivered_mbit);
    text_put(text, variant->limited_by.count ? "; limited by " : "");
    put_names(text, variant->limited_by.at, variant->limited_by.count, MOST_BLAMED, "");
    text_put(text, "\n");
}

static void put_summary(Inquiry *inquiry, int objective, Text *text) {
    static const char *const TITLES[] = {
        "Unchanged: ", "Losing a node and its own data, the worst first:\n",
        "A late drone, the worst first:\n", "A further gateway, the best first:\n"};
    Variant *variants = inquiry->variants.at;
    for (int i = 0; i < inquiry->variants.count; i++) /* so that less is better */
        variants[i].value = objective == OBJECTIVE_INTERFERENCE ? NAN
                            : objective == OBJECTIVE_VOLUME     ? -variants[i].value
                                                                : variants[i].value;
    SORT(inquiry->variants, compare_variants);
    for (int i = 0, rank = 0; i < inquiry->variants.count; i++) {
        rank = i && variants[i].kind == variants[i - 1].kind ? rank + 1 : 0;
        text_put(text, rank == 0             ? TITLES[variants[i].kind]
                       : rank == MOST_RANKED ? "  and more, in the CSV\n"
                                             : "");
        if (rank >= MOST_RANKED)
            continue;
        if (variants[i].kind == CHANGE_DELAY)
            text_add(text, "  %s by %g s: ", variants[i].site->id, variants[i].delay_s);
        else if (i)
            text_add(text, "  %s: ", variants[i].site->id);
        describe(&variants[i], variants, objective, text);
    }
}

bool whatif_run(const Scenario *scenario, const Options *options, Notes *notes, Text *csv,
                Text *summary) {
    SCRATCH(scratch, csv->pool->error);
    Inquiry inquiry = {scenario, *options};
    PlanOptions usual = options_unset().plan;
    Slots slots;
    TRY(planner_options(&(Request){scenario, options, notes}, &usual, &slots, scratch.error) &&
        list_variants(&scratch, options, notes, &inquiry));
    control_start(&inquiry.control, options);
    control_describe(&inquiry.control, "[%*s] 0 of %d plans", BAR_WIDTH, "",
                     inquiry.variants.count);
    inquiry.options.plan.minimise = usual.minimise; /* a brief plan has another default */
    control_nest(&inquiry.control, &inquiry.options);
    TRY((inquiry.pools = pool_branches(&scratch, inquiry.control.threads)) &&
        parallel_for(&inquiry.control, inquiry.variants.count, try_variant, &inquiry, true,
                     scratch.error));
    TRY(notes_add_all(notes, &inquiry.notes));
    text_put(
        csv,
        "change,node,delay_s,status,interference_dbm,mean_level_dbm,delivered_mbit,limited_by\n");
    for (const Variant *variant = inquiry.variants.at; variant <= &LAST(inquiry.variants);
         variant++) {
        TRY(put_row(variant, csv));
        if (variant->refusal)
            TRY(note(notes, "%s \"%s\" is refused: %s", CHANGE_NAMES[variant->kind],
                     variant->site->id, variant->refusal));
    }
    put_summary(&inquiry, usual.objective, summary);
    return text_done(csv) && text_done(summary);
}

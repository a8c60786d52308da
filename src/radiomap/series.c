#include "radiomap/series.h"

#include "core/units.h"

#define ROW_SLACK_SLOTS 0.01 /* a row this near a slot's start counts as starting with it */

typedef VEC(GainRow) Series;

typedef struct SeriesMap {
    RadioMap base;
    double error_db;
    Series **from_node; /* [fleet node][any site]; NULL for a node without rows */
} SeriesMap;

static const Series *given(const Scenario *scenario, int from, int to) {
    const Series *row =
        from < scenario->node_count ? ((const SeriesMap *)scenario->map)->from_node[from] : NULL;
    return row && row[to].count ? &row[to] : NULL;
}

bool series_is_given(const Scenario *scenario, int from, int to) {
    return scenario->map->by_time && given(scenario, from, to);
}

/* How many rows have begun at a time, given that `known` have. It is usually one more at most. */
static inline int rows_begun(const Series *series, int known, double time_s) {
    int begun = known + (known < series->count && series->at[known].time_s <= time_s);
    for (int end = series->count; begun < end && series->at[begun].time_s <= time_s;) {
        int middle = (begun + end) / 2;
        if (series->at[middle].time_s <= time_s)
            begun = middle + 1;
        else
            end = middle;
    }
    return begun;
}

/* The usual file has one row for each slot. This fills lanes for as long as that holds, without a
 * search that would have to wait for each row to load, and returns how many. */
static int copy_row_by_row(const Series *series, int begun, const Stretch *at, Channel *channel) {
    int lane = 0, lanes = begun && at->first_s >= 0 ? imin(BLOCK, series->count - begun) : 0;
    for (; lane < lanes; lane++) {
        const GainRow *row = &series->at[begun - 1 + lane];
        double time_s = at->first_s + lane * at->step_s;
        if (row[0].time_s > time_s || row[1].time_s <= time_s)
            break;
        channel->gain_db[lane] = row->gain_db;
        channel->kappa[lane] = row->kappa;
    }
    return lane;
}

static void sample(const RadioMap *map, const Stretch *a, const Stretch *b, Side side,
                   Channel *channel) {
    const SeriesMap *table = (const SeriesMap *)map;
    const Series *out = table->from_node[a->site->index],
                 *back = b->site->protected ? NULL : table->from_node[b->site->index];
    Series series = out && out[b->site->index].count ? out[b->site->index]
                    : back                           ? back[a->site->index]
                                                     : (Series){0};
    int begun = rows_begun(&series, 0, greater(0, a->first_s));
    int lane = copy_row_by_row(&series, begun, a, channel);
    for (begun += imax(0, lane - 1); lane < BLOCK; lane++) {
        begun = rows_begun(&series, begun, greater(0, a->first_s + lane * a->step_s));
        channel->gain_db[lane] = begun ? series.at[begun - 1].gain_db : -INFINITY;
        channel->kappa[lane] = begun ? series.at[begun - 1].kappa : INFINITY;
    }
    for (int i = 0; i < BLOCK; i++)
        channel->error_db[i] = table->error_db;
}

RadioMap *series_map_new(Scenario *scenario, double error_db) {
    SeriesMap *table;
    if (!ALLOC(&scenario->pool, table, 1) ||
        !ALLOC(&scenario->pool, table->from_node, scenario->node_count))
        return NULL;
    table->base = (RadioMap){.sample = sample, .by_time = true};
    table->error_db = error_db;
    return &table->base;
}

/* A pair with a protected node is always kept under the fleet node. */
static bool find_series(Scenario *scenario, int from, int to, Series **series) {
    Error *error = scenario->pool.error;
    if (from == to)
        return BAD_INPUT(error, "\"%s\" cannot have a link to itself", site_id(scenario, from));
    if (imin(from, to) >= scenario->node_count)
        return BAD_INPUT(error, "\"%s\" and \"%s\" are both protected", site_id(scenario, from),
                         site_id(scenario, to));
    bool swap = from >= scenario->node_count;
    Series **row = &((SeriesMap *)scenario->map)->from_node[swap ? to : from];
    if (!*row)
        TRY(ALLOC(&scenario->pool, *row, scenario->sites.count));
    *series = &(*row)[swap ? from : to];
    return true;
}

static bool check_row(GainRow row, Error *error) {
    if (!isfinite(row.time_s))
        return BAD_INPUT(error, "time_s must be a number");
    if (!(row.gain_db <= 60))
        return BAD_INPUT(
            error, "gain_db is %g, but a gain is at most 60 dB; give a path loss with a minus sign",
            row.gain_db);
    return row.kappa >= 1e-6 ||
           BAD_INPUT(error, "kappa is %g, but must be at least 1e-6", row.kappa);
}

/* Does the gain change at this row, within the horizon? */
static bool is_change(const Scenario *scenario, const Series *series, int index) {
    const GainRow *row = &series->at[index];
    return row->time_s > 0 && row->time_s < scenario->horizon_s &&
           (!index || row->gain_db != row[-1].gain_db || row->kappa != row[-1].kappa);
}

/* Euclid's algorithm, on whole microseconds. */
static void refine_row_step(Scenario *scenario, const Series *series) {
    int64_t step_us = llround(scenario->row_step_s * 1e6);
    for (int i = 0; i < series->count; i++) {
        int64_t time_us = is_change(scenario, series, i) ? llround(series->at[i].time_s * 1e6) : 0;
        while (time_us) {
            int64_t rest_us = step_us % time_us;
            step_us = time_us;
            time_us = rest_us;
        }
    }
    scenario->row_step_s = (double)step_us / 1e6;
}

bool series_add(Scenario *scenario, int from, int to, GainRow row) {
    Series *series;
    return check_row(row, scenario->pool.error) && find_series(scenario, from, to, &series) &&
           PUSH(&scenario->pool, *series, row);
}

bool series_replace(Scenario *scenario, int from, int to, const GainRow *rows, int count) {
    Error *error = scenario->pool.error;
    for (int i = 0; i < count; i++) {
        if (!check_row(rows[i], error))
            return FAILED_AT(error, "row %d", i);
        if (i && rows[i].time_s <= rows[i - 1].time_s)
            return BAD_INPUT(error, "row %d: time_s must increase", i);
    }
    Series *series;
    TRY(find_series(scenario, from, to, &series) && RESERVE(&scenario->pool, *series, count));
    copy_items(series->at, rows, count, sizeof *rows);
    series->count = count;
    refine_row_step(scenario, series);
    return true;
}

static int compare_rows(const void *a, const void *b) {
    return ORDER(((const GainRow *)a)->time_s, ((const GainRow *)b)->time_s);
}

bool series_sort(Scenario *scenario) {
    for (int from = 0; from < scenario->node_count; from++) {
        for (int to = 0; to < scenario->sites.count; to++) {
            const Series *series = given(scenario, from, to);
            if (!series)
                continue;
            SORT(*series, compare_rows);
            refine_row_step(scenario, series);
            for (const GainRow *row = series->at; row < &LAST(*series); row++)
                if (row[0].time_s == row[1].time_s &&
                    (row[0].gain_db != row[1].gain_db || row[0].kappa != row[1].kappa))
                    return BAD_INPUT(scenario->pool.error,
                                     "two rows for \"%s\" and \"%s\" at %g s disagree",
                                     site_id(scenario, from), site_id(scenario, to), row->time_s);
        }
    }
    return true;
}

static bool looks_linear(const Series *series) {
    for (int i = 0; i < series->count; i++)
        if (series->at[i].gain_db < 0 || series->at[i].gain_db >= 1)
            return false;
    return LAST(*series).gain_db > 0;
}

/* Does the rows' common step show, without a look at any row, that all start with a slot? */
static bool step_fits_slots(const Scenario *scenario, Slots slots) {
    double step_s = scenario->row_step_s;
    double drift_s =
        step_s > 0 ? fabs(remainder(step_s, slots.length_s)) * scenario->horizon_s / step_s : 0;
    return drift_s + 1e-6 <= ROW_SLACK_SLOTS * slots.length_s;
}

static bool changes_inside_slots(const Scenario *scenario, const Series *series, Slots slots) {
    for (int i = 0; i < series->count; i++)
        if (is_change(scenario, series, i) &&
            fabs(remainder(series->at[i].time_s, slots.length_s)) >
                ROW_SLACK_SLOTS * slots.length_s)
            return true;
    return false;
}

/* What is doubtful about one pair's rows, or NULL. */
static const char *doubt_of(const Scenario *scenario, const Series *series, Slots slots,
                            bool step_fits) {
    if (series->at[series->count > 2 ? 1 : 0].time_s >= scenario->horizon_s)
        return "nearly all rows lie past the horizon; times are seconds from the start";
    if (looks_linear(series))
        return "gains lie between 0 and 1, but are taken as dB";
    if (!step_fits && changes_inside_slots(scenario, series, slots))
        return "rows start inside slots, and only the gain in the middle of each slot counts; "
               "choose slots that the rows' times are multiples of";
    return NULL;
}

bool series_review(const Scenario *scenario, Slots slots, Notes *notes) {
    bool step_fits = step_fits_slots(scenario, slots);
    for (int from = 0; scenario->map->by_time && from < scenario->node_count; from++) {
        for (int to = 0; to < scenario->sites.count; to++) {
            const Series *series = given(scenario, from, to);
            const char *doubt = series ? doubt_of(scenario, series, slots, step_fits) : NULL;
            if (doubt)
                return note(notes, "links from \"%s\" to \"%s\": %s", site_id(scenario, from),
                            site_id(scenario, to), doubt);
        }
    }
    return true;
}

bool series_check(const Scenario *scenario, Error *error) {
    for (int from = 0; scenario->map->by_time && from < scenario->node_count; from++) {
        for (int to = scenario->node_count; to < scenario->sites.count; to++) {
            const Series *series = given(scenario, from, to);
            if (!series || series->at[0].time_s > 0)
                return BAD_INPUT(error,
                                 "the gain from \"%s\" to protected \"%s\" is unknown at time 0; "
                                 "every such pair needs a row from time 0",
                                 site_id(scenario, from), site_id(scenario, to));
        }
    }
    return true;
}

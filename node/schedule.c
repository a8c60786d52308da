#include "schedule.h"

#include <limits.h>
#include <stdlib.h>
#include <string.h>

#include "core/limits.h"
#include "core/units.h"
#include "formats/text/date.h"
#include "formats/text/doc.h"
#include "packet.h"

#define MOST_DBM 1e3
#define MOST_RATE 1e9         /* in Mbit/s, MHz or GHz */
#define SAME_TIME_S 1e-6      /* rows this near each other touch */
#define MOST_SHARE_GIVEN 0.05 /* of a window, to empty the queue */

static bool read_id(Pool *pool, const Doc *object, const char *key, const char **id) {
    Doc doc = doc_get(object, key);
    return doc_id(pool, &doc, id);
}

static bool read_times(const Doc *doc, double *start_s, double *end_s) {
    return doc_number(doc, "start_s", 0, MAX_TIME_S, start_s) &&
           doc_number(doc, "end_s", *start_s, MAX_TIME_S, end_s);
}

static bool read_transfer(NodeSchedule *schedule, const Doc *doc) {
    NodeTransfer transfer = {.produced_to_s = NAN};
    double size_bytes = 0;
    TRY(doc_keys(doc, "!id !from !size_bytes sink produced_to_s") &&
        read_id(&schedule->pool, doc, "id", &transfer.id) &&
        read_id(&schedule->pool, doc, "from", &transfer.source) &&
        doc_number(doc, "size_bytes", 0, (double)MOST_FILE_BYTES, &size_bytes) &&
        doc_flag(doc, "sink", &transfer.is_sink) &&
        doc_number(doc, "produced_to_s", -MAX_TIME_S, MAX_TIME_S, &transfer.produced_to_s));
    transfer.size_bytes = (int64_t)size_bytes;
    transfer.is_source = strcmp(transfer.source, schedule->node) == 0;
    return PUSH(&schedule->pool, schedule->transfers, transfer);
}

static bool read_bytes(NodeSchedule *schedule, const Doc *doc, NodeWindow *window) {
    Doc list;
    TRY(doc_list(doc, "bytes", INT_MAX, &list));
    for (int i = 0; i < doc_count(&list); i++) {
        Doc item = doc_item(&list, i);
        double ends[2];
        TRY(doc_numbers(&item, 2, (double)window->transfer->size_bytes, "[first, end]", ends));
        if (ends[0] < 0 || ends[0] > ends[1])
            return DOC_FAIL(&item, "must be a range of the file's bytes");
        TRY(PUSH(&schedule->pool, window->bytes, (Range){(int64_t)ends[0], (int64_t)ends[1]}));
    }
    return true;
}

static bool read_row(NodeSchedule *schedule, const Doc *doc, const NodeWindow *window) {
    NodeRow row = {
        .window = window,
        .place = pool_string(&schedule->pool, doc->place),
        .tuning = {true, .bandwidth_mhz = schedule->bandwidth_mhz, .power_dbm = NAN, .mode = -1}};
    TRY(row.place &&
        doc_keys(doc, window->sends
                          ? "!start_s !end_s !channel_ghz !power_dbm mode !air_mbps !rate_mbps"
                          : "!start_s !end_s !channel_ghz power_dbm mode !air_mbps !rate_mbps") &&
        read_times(doc, &row.start_s, &row.end_s) &&
        doc_number(doc, "channel_ghz", 1e-9, MOST_RATE, &row.tuning.channel_ghz) &&
        doc_number(doc, "power_dbm", -MOST_DBM, MOST_DBM, &row.tuning.power_dbm) &&
        (!doc_has(doc, "mode") || doc_whole(doc, "mode", 0, MAX_MODES, &row.tuning.mode)) &&
        doc_number(doc, "air_mbps", 0, MOST_RATE, &row.tuning.air_mbps) &&
        doc_number(doc, "rate_mbps", 0, MOST_RATE, &row.rate_mbps));
    if (row.start_s < window->start_s - SAME_TIME_S || row.end_s > window->end_s + SAME_TIME_S)
        return DOC_FAIL(doc, "lies outside its window");
    if (schedule->rows.count && row.start_s < LAST(schedule->rows).end_s - SAME_TIME_S)
        return DOC_FAIL(doc, "starts before the row before it has ended");
    row.stop_s = row.end_s;
    return PUSH(&schedule->pool, schedule->rows, row);
}

static bool read_rows(NodeSchedule *schedule, const Doc *doc, NodeWindow *window) {
    Doc list;
    int first = schedule->rows.count;
    TRY(doc_list(doc, "rows", INT_MAX, &list));
    for (int i = 0; i < doc_count(&list); i++) {
        Doc item = doc_item(&list, i);
        TRY(read_row(schedule, &item, window));
    }
    for (int i = schedule->rows.count - 1; i >= first; i--) {
        NodeRow *row = &schedule->rows.at[i];
        row->later_bytes = window->capacity_bytes;
        window->capacity_bytes += row->rate_mbps * BYTES_PER_MBIT * (row->end_s - row->start_s);
    }
    return true;
}

static bool read_window(NodeSchedule *schedule, const Doc *doc, NodeWindow *window) {
    const char *from, *to, *id = "";
    *window = (NodeWindow){.deadline_s = INFINITY};
    TRY(doc_keys(doc, "!from !to !transfer !start_s !end_s !bytes ready_s deadline_s rows") &&
        read_id(&schedule->pool, doc, "from", &from) && read_id(&schedule->pool, doc, "to", &to) &&
        doc_string(doc, "transfer", &id) && read_times(doc, &window->start_s, &window->end_s));
    window->sends = strcmp(from, schedule->node) == 0;
    window->peer_id = window->sends ? to : from;
    window->ready_s = window->start_s;
    if (window->sends == (strcmp(to, schedule->node) == 0))
        return DOC_FAIL(doc, "must have \"%s\" at one end", schedule->node);
    for (int t = 0; t < schedule->transfers.count; t++)
        if (strcmp(schedule->transfers.at[t].id, id) == 0)
            window->transfer = &schedule->transfers.at[t];
    if (!window->transfer)
        return DOC_FAIL(doc, "\"%.300s\" is not among the transfers", id);
    return doc_number(doc, "ready_s", 0, window->start_s, &window->ready_s) &&
           doc_number(doc, "deadline_s", 0, INFINITY, &window->deadline_s) &&
           read_bytes(schedule, doc, window) && read_rows(schedule, doc, window);
}

/* Without a least power in the scenario, it is 0 dBm or the lowest row's. */
static void fill_powers(NodeSchedule *schedule) {
    double lowest_dbm = 0;
    for (int i = 0; i < schedule->rows.count; i++)
        lowest_dbm = fmin(lowest_dbm, schedule->rows.at[i].tuning.power_dbm);
    schedule->least_power_dbm = given_or(schedule->least_power_dbm, lowest_dbm);
    for (int i = 0; i < schedule->rows.count; i++) {
        Tuning *tuning = &schedule->rows.at[i].tuning;
        tuning->power_dbm = given_or(tuning->power_dbm, schedule->least_power_dbm);
    }
}

static bool read_start(NodeSchedule *schedule, const Doc *root) {
    Doc doc = doc_get(root, "start_utc");
    const char *text = NULL;
    return doc_string(root, "start_utc", &text) &&
           (!text || parse_start(text, &schedule->start_unix_s, doc.error) || DOC_FAILED(&doc));
}

static bool read_root(NodeSchedule *schedule, const Doc *root) {
    Pool *pool = &schedule->pool;
    Doc transfers, windows;
    TRY(doc_version(root));
    if (!doc_has(root, "node"))
        return DOC_FAIL(root,
                        "this is no node's schedule; skyferry export --format nodes writes those");
    TRY(doc_keys(root, "!skyferry $schema !node start_utc from_s !end_s guard_s !bandwidth_mhz "
                       "min_power_dbm slack_bytes !transfers !windows") &&
        read_id(pool, root, "node", &schedule->node) && read_start(schedule, root) &&
        doc_number(root, "from_s", 0, MAX_TIME_S, &schedule->from_s) &&
        doc_number(root, "end_s", 0, MAX_TIME_S, &schedule->end_s) &&
        doc_number(root, "guard_s", 0, MAX_TIME_S, &schedule->guard_s) &&
        doc_number(root, "bandwidth_mhz", 1e-9, MOST_RATE, &schedule->bandwidth_mhz) &&
        doc_number(root, "min_power_dbm", -MOST_DBM, MOST_DBM, &schedule->least_power_dbm) &&
        doc_whole(root, "slack_bytes", 0, INT_MAX, &schedule->slack_bytes) &&
        doc_list(root, "transfers", MAX_TRANSFERS, &transfers) &&
        doc_list(root, "windows", INT_MAX, &windows) &&
        ALLOC(pool, schedule->windows.at, doc_count(&windows)));
    for (int i = 0; i < doc_count(&transfers); i++) {
        Doc item = doc_item(&transfers, i);
        TRY(read_transfer(schedule, &item));
    }
    for (int i = 0; i < doc_count(&windows); i++) {
        Doc item = doc_item(&windows, i);
        TRY(read_window(schedule, &item, &schedule->windows.at[schedule->windows.count++]));
    }
    fill_powers(schedule);
    return true;
}

bool parse_start(const char *text, double *unix_s, Error *error) {
    const double latest_s = 4e9; /* its nanoseconds fit 63 bits with room to spare */
    Date date;
    *unix_s = parse_date(text, &date) ? date.day_s + given_or(date.time_s, 0) : NAN;
    return (*unix_s >= 0 && *unix_s < latest_s) ||
           BAD_INPUT(error,
                     "\"%.60s\" is not an unambiguous date; write it like 2026-12-20T05:27:02Z",
                     text);
}

NodeSchedule *schedule_read(const char *path, Error *error) {
    SCRATCH(scratch, error);
    Notes notes = {.pool = &scratch};
    Doc root;
    NodeSchedule *schedule = malloc(sizeof *schedule);
    if (!schedule) {
        error_set(error, SKF_SYSTEM, "out of memory");
        return NULL;
    }
    *schedule =
        (NodeSchedule){.pool = {.error = error}, .start_unix_s = NAN, .least_power_dbm = NAN};
    if (doc_read(&scratch, path, &notes, &root) && read_root(schedule, &root))
        return schedule;
    error_locate(error, "%s", path);
    schedule_free(schedule);
    return NULL;
}

void schedule_free(NodeSchedule *schedule) {
    if (schedule)
        pool_clear(&schedule->pool);
    free(schedule);
}

const NodeRow *schedule_next_row(const NodeSchedule *schedule, double time_s) {
    int low = 0, high = schedule->rows.count;
    while (low < high) {
        int middle = low + (high - low) / 2;
        if (schedule->rows.at[middle].end_s > time_s)
            high = middle;
        else
            low = middle + 1;
    }
    return low < schedule->rows.count ? &schedule->rows.at[low] : NULL;
}

void schedule_allow_for(NodeSchedule *schedule, double switch_s, double drain_s) {
    for (int i = 0; i < schedule->rows.count; i++) {
        NodeRow *row = &schedule->rows.at[i], *next = row + 1;
        bool goes_on = i + 1 < schedule->rows.count && next->window == row->window &&
                       next->start_s - row->end_s < SAME_TIME_S;
        if (goes_on && next->tuning.power_dbm >= row->tuning.power_dbm)
            continue;
        row->end_s = row->stop_s = greater(row->start_s, row->end_s - switch_s);
        if (goes_on)
            next->start_s = row->end_s;
        else
            row->stop_s -= lesser(drain_s, MOST_SHARE_GIVEN * (row->end_s - row->window->start_s));
    }
}

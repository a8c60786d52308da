/* A folder for skyferry-node: each node's schedule, the fleet's key and the nodes' addresses.
 * schemas/node.schema.json describes a schedule. */
#include <ctype.h>
#include <errno.h>
#include <fcntl.h>
#include <inttypes.h>
#include <string.h>
#include <sys/random.h>
#include <unistd.h>

#include "check/lifetime.h"
#include "core/units.h"
#include "formats/text/date.h"
#include "formats/text/escape.h"
#include "formats/text/save.h"
#include "report/schedule_rows.h"
#include "report/window_bytes.h"

enum {
    FIRST_PORT = 24600, /* each node has the next; all lie below the ports that Linux hands out */
    KEY_BYTES = 32,
    LONGEST_NAME = 200, /* of a file, before it is cut short with a hash */
    REPLAN_SLACK_BYTES = 1024
};

typedef struct NodeFile {
    const Export *out;
    const WindowBytes *bytes;
    int node;
    Text windows;
    bool *handles; /* by transfer */
} NodeFile;

/* Without acknowledgements in the plan, a receiver has no power of its own. */
static void put_row(NodeFile *file, const ScheduleRow *row) {
    const Scenario *scenario = file->out->scenario;
    const Moment *first = row->first;
    Text *text = &file->windows;
    text_add(text, "\n    {\"start_s\": %s", digits_exact(first->start_s).text);
    put_json_finite(text, "end_s", row->end_s);
    put_json_finite(text, "channel_ghz", scenario->channels_ghz[first->channel]);
    bool sends = first->from == file->node;
    if (sends)
        put_json_finite(text, "power_dbm", row_power_dbm(file->out, row));
    else if (first->ack_power_mw > 0)
        put_json_finite(text, "power_dbm", rounded_dbm(first->ack_power_mw));
    int mode = sends ? first->mode : imin(first->mode, 0);
    if (mode >= 0)
        put_json_finite(text, "mode", mode);
    put_json_finite(text, "air_mbps",
                    mode >= 0 ? link_mode(scenario, first->from, first->to, mode).mbps
                              : raw_mbps(file->out, first->rate_bps));
    put_json_finite(text, "rate_mbps", row->bits / (row->end_s - first->start_s) / BITS_PER_MBIT);
    text_put(text, "}");
}

/* All of a window but its rows. False if the node has no part in it. */
static bool open_window(NodeFile *file, const skf_window *window, const ByteRanges *ranges) {
    const char *id = site_id(file->out->scenario, file->node);
    Text *text = &file->windows;
    if (strcmp(window->from, id) != 0 && strcmp(window->to, id) != 0)
        return false;
    file->handles[scenario_find_transfer(file->out->scenario, window->transfer)] = true;
    put_json_key(text, text->size ? ",\n  {" : "\n  {", "from", window->from);
    put_json_key(text, ", ", "to", window->to);
    put_json_key(text, ", ", "transfer", window->transfer);
    put_json_finite(text, "start_s", window->start_s);
    put_json_finite(text, "end_s", window->end_s);
    text_put(text, ", \"bytes\": [");
    for (int i = 0; i < ranges->count; i++)
        text_add(text, "%s[%" PRId64 ", %" PRId64 "]", i ? ", " : "", ranges->at[i].first,
                 ranges->at[i].end);
    text_put(text, "]");
    return true;
}

/* Flown windows have no rows. They are listed so that their link can still catch up on them. */
static void put_windows(NodeFile *file) {
    const Plan *plan = file->out->plan;
    const Trace *trace = file->out->trace;
    for (int i = 0; i < plan->history.windows.count; i++) {
        const Flown *old = &plan->history.windows.at[i];
        skf_window window = {old->transfer, old->from, old->to, .start_s = old->start_s,
                             .end_s = old->end_s};
        if (file->bytes->flown[i].count && !plan_has_lost(plan, old->from) &&
            !plan_has_lost(plan, old->to) && open_window(file, &window, &file->bytes->flown[i]))
            text_put(&file->windows, "}");
    }
    for (int a = 0; a < plan->airings.count; a++) {
        const Airing *airing = &plan->airings.at[a];
        if (!open_window(file, &airing->window, &file->bytes->airings[a]))
            continue;
        Window lifetime =
            piece_lifetime(&file->out->scenario->transfers.at[airing->delivery],
                           &plan->deliveries.at[airing->delivery], airing_piece(plan, airing));
        put_json_finite(&file->windows, "ready_s",
                        clamp(lifetime.start_s, 0, airing->window.start_s));
        put_json_finite(&file->windows, "deadline_s", lifetime.end_s);
        text_put(&file->windows, ", \"rows\": [");
        for (int i = trace->first_moment[a]; i < trace->first_moment[a + 1];) {
            text_put(&file->windows, i > trace->first_moment[a] ? "," : "");
            ScheduleRow row = next_row(trace->moments.at, trace->first_moment[a + 1], &i);
            put_row(file, &row);
        }
        text_put(&file->windows, "]}");
    }
}

static void put_transfers(const NodeFile *file, Text *text) {
    const Scenario *scenario = file->out->scenario;
    for (int t = 0, listed = 0; t < scenario->transfers.count; t++) {
        const Transfer *transfer = &scenario->transfers.at[t];
        if (!file->handles[t])
            continue;
        put_json_key(text, listed++ ? ",\n  {" : "\n  {", "id", transfer->id);
        put_json_key(text, ", ", "from", site_id(scenario, transfer->from));
        text_add(text, ", \"size_bytes\": %" PRId64 ", \"sink\": %s",
                 delivery_bytes(&file->out->plan->deliveries.at[t]),
                 ints_contain(&transfer->sinks, file->node) ? "true" : "false");
        if (transfer->produced)
            put_json_finite(text, "produced_to_s", transfer->produced_to_s);
        text_put(text, "}");
    }
}

static void put_schedule(const NodeFile *file, Text *text) {
    const Scenario *scenario = file->out->scenario;
    const Plan *plan = file->out->plan;
    double end_s = 0;
    for (int a = 0; a < plan->airings.count; a++)
        end_s = greater(end_s, plan->airings.at[a].window.end_s);
    text_put(text, "{\"skyferry\": 1");
    put_json_key(text, ", ", "node", site_id(scenario, file->node));
    if (!isnan(scenario->start_unix_s))
        put_json_key(text, ", ", "start_utc", format_utc(scenario->start_unix_s).text);
    put_json_finite(text, "from_s", plan->history.at_s);
    put_json_finite(text, "end_s", end_s);
    put_json_finite(text, "guard_s", scenario->radio.guard_s);
    put_json_finite(text, "bandwidth_mhz", scenario->bandwidth_hz / 1e6);
    put_json_finite(text, "min_power_dbm",
                    rounded_dbm(scenario->sites.at[file->node].min_power_mw));
    if (plan_is_replan(plan))
        put_json_finite(text, "slack_bytes", REPLAN_SLACK_BYTES);
    text_put(text, ",\n \"transfers\": [");
    put_transfers(file, text);
    text_add(text, "],\n \"windows\": [%s]}\n", file->windows.at);
}

static const char *file_name(Pool *pool, const char *id) {
    Text name = {.pool = pool};
    for (const unsigned char *at = (const unsigned char *)id; *at; at++) {
        if (name.size >= LONGEST_NAME) {
            text_add(&name, "~%016" PRIx64, hash_text(0, id));
            break;
        }
        if (isalnum(*at) || *at == '-' || *at == '_')
            text_bytes(&name, (const char *)at, 1);
        else
            text_add(&name, "%%%02X", *at);
    }
    text_put(&name, ".json");
    return text_done(&name) ? name.at : NULL;
}

/* A node that had a part in the folder's last plan, and has none now, gets an empty schedule. */
static bool save_node(const Export *out, const WindowBytes *bytes, const char *folder, int node) {
    SCRATCH(scratch, out->text->pool->error);
    NodeFile file = {out, bytes, node, .windows = {.pool = &scratch}};
    Text text = {.pool = &scratch};
    const char *name = file_name(&scratch, site_id(out->scenario, node)), *path;
    TRY(name && (path = pool_format(&scratch, "%s/%s", folder, name)) &&
        ALLOC(&scratch, file.handles, out->scenario->transfers.count));
    put_windows(&file);
    TRY(text_done(&file.windows));
    if (!file.windows.size && access(path, F_OK) != 0)
        return true;
    put_schedule(&file, &text);
    return save_in(folder, name, &text);
}

/* A key and addresses that are there already stay, as nodes may be running with them. */
static bool save_key(Pool *pool, const char *folder) {
    unsigned char key[KEY_BYTES];
    Text hex = {.pool = pool};
    const char *path = pool_format(pool, "%s/fleet.key", folder);
    TRY(path);
    if (getentropy(key, sizeof key) != 0)
        return FAIL(pool->error, SKF_SYSTEM, "no random bytes for a key: %s", strerror(errno));
    for (int i = 0; i < KEY_BYTES; i++)
        text_add(&hex, i + 1 < KEY_BYTES ? "%02x" : "%02x\n", key[i]);
    TRY(text_done(&hex));
    int file = open(path, O_WRONLY | O_CREAT | O_EXCL | O_CLOEXEC, 0600);
    if (file < 0)
        return errno == EEXIST || write_failed(path, pool->error);
    bool saved = (write_fully(file, hex.at, hex.size) && fsync(file) == 0) ||
                 write_failed(path, pool->error);
    close(file);
    if (!saved)
        unlink(path);
    return saved;
}

static bool save_addresses(Pool *pool, const Scenario *scenario, const char *folder) {
    Text text = {.pool = pool};
    const char *path = pool_format(pool, "%s/addresses.csv", folder);
    TRY(path);
    if (access(path, F_OK) == 0)
        return true;
    text_put(&text, "node,address,port\n");
    for (int node = 0; node < scenario->node_count; node++) {
        put_csv_field(&text, site_id(scenario, node));
        text_add(&text, ",127.0.0.1,%d\n", FIRST_PORT + node);
    }
    return text_done(&text) && save_file(path, text.at, pool->error);
}

static bool note_several_sinks(const Export *out, const Delivery *delivery) {
    const char *sink = NULL;
    for (const Piece *p = delivery->pieces.at; p < delivery->pieces.at + delivery->pieces.count;
         p++) {
        const char *end = p->hops.count ? LAST(p->hops).to : p->held_by;
        if (sink && end && strcmp(sink, end) != 0)
            return note(out->notes,
                        "pieces of \"%s\" end at both %s and %s, so no sink gets the whole file; "
                        "skyferry-node --join puts it together",
                        delivery->id, sink, end);
        sink = end;
    }
    return true;
}

static bool note_limits(const Export *out) {
    const Plan *plan = out->plan;
    int short_count = 0;
    for (int a = 0; a < plan->airings.count; a++)
        short_count += is_short_window(out, plan->airings.at[a].window.end_s -
                                                plan->airings.at[a].window.start_s);
    if (short_count)
        TRY(note(out->notes,
                 "%d of the %d windows send for less than %g s, which a node may miss; "
                 "plan with --align-s 0.1",
                 short_count, plan->airings.count, SHORT_WINDOW_S));
    for (int d = 0; d < plan->deliveries.count; d++)
        TRY(note_several_sinks(out, &plan->deliveries.at[d]));
    if (!out->scenario->radio.acknowledged && protected_count(out->scenario))
        TRY(note(out->notes, "a receiver answers at its least power, which this plan does not "
                             "count; to plan the answers, set radio.acknowledged"));
    return note_powers(out);
}

bool export_nodes(const Export *out, const char *folder) {
    SCRATCH(scratch, out->text->pool->error);
    WindowBytes bytes;
    TRY(window_bytes_make(&scratch, out, &bytes) && make_folder(folder, scratch.error) &&
        save_key(&scratch, folder) && save_addresses(&scratch, out->scenario, folder));
    for (int node = 0; node < out->scenario->node_count; node++)
        TRY(save_node(out, &bytes, folder, node));
    return note_limits(out);
}

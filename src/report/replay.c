/* A folder for skyferry-replay: the schedule, the gains, and the radio with the pieces. */
#include "check/lifetime.h"
#include "core/units.h"
#include "formats/text/escape.h"
#include "formats/text/save.h"
#include "radiomap/channel.h"
#include "report/schedule_rows.h"

static void put_radio(const Scenario *scenario, Text *text) {
    const Radio *radio = &scenario->radio;
    put_json_key(text, ",\n \"wifi\": {", "rates", radio->preset);
    put_json_key(text, ", ", "ack_rate", radio->ack_rate == ACK_LOWEST ? "lowest" : "standard");
    put_json_finite(text, "carrier_ghz", scenario->carrier_ghz);
    put_json_finite(text, "bandwidth_mhz", scenario->bandwidth_hz / 1e6);
    put_json_finite(text, "sensitivity_dbm", rounded_dbm(radio->sensitivity_mw));
    for (int node = 0; node < scenario->node_count; node++) {
        text_put(text, node ? ", " : ",\n  \"noise_dbm\": {");
        put_json_string(text, site_id(scenario, node));
        text_add(text, ": %.10g", to_db(scenario->sites.at[node].noise_mw));
    }
    text_put(text, "}}");
}

static void put_pieces(const Transfer *transfer, const Delivery *delivery, Text *text) {
    for (int p = 0; p < delivery->pieces.count; p++) {
        const Piece *piece = &delivery->pieces.at[p];
        Window lifetime = piece_lifetime(transfer, delivery, piece);
        text_add(text, "%s\n   {\"hops\": [", p ? "," : "");
        for (int h = 0; h < piece->hops.count; h++) {
            put_json_key(text, h ? ", {" : "{", "from", piece->hops.at[h].from);
            put_json_key(text, ", ", "to", piece->hops.at[h].to);
            text_put(text, "}");
        }
        text_put(text, "]");
        put_json_finite(text, "size_mbit", piece->size_mbit);
        put_json_finite(text, "sent_mbit", piece->sent_mbit);
        put_json_finite(text, "release_s", lifetime.start_s);
        put_json_finite(text, "deadline_s", lifetime.end_s);
        text_put(text, "}");
    }
}

/* Its keys are those of a plan file, wherever that has them. */
static bool save_json(const Export *out, const char *folder) {
    Text *text = out->text;
    text_add(text, "{\"skyferry\": 1, \"options\": {\"slot_s\": %s}",
             digits_exact(out->trace->slots.length_s).text);
    put_radio(out->scenario, text);
    text_put(text, ",\n \"transfers\": [");
    for (int d = 0; d < out->plan->deliveries.count; d++) {
        put_json_key(text, d ? ",\n  {" : "\n  {", "id", out->plan->deliveries.at[d].id);
        text_put(text, ", \"pieces\": [");
        put_pieces(&out->scenario->transfers.at[d], &out->plan->deliveries.at[d], text);
        text_put(text, "]}");
    }
    text_put(text, "]}\n");
    return save_in(folder, "replay.json", text);
}

/* Bit i of `lanes` stands for slot i of the block. */
static void put_gains(const Export *out, int from, int to, int block, uint32_t lanes) {
    Stretch a, b;
    Channel channel;
    double fade_s[BLOCK];
    stretch_of_block(out->scenario, from, out->trace->slots, block, &a);
    stretch_of_block(out->scenario, to, out->trace->slots, block, &b);
    channel_between(out->scenario, &a, &b, &channel);
    channel_fade_s(out->scenario, &a, &b, fade_s);
    for (int lane = 0; lane < BLOCK; lane++) {
        if (!(lanes >> lane & 1))
            continue;
        text_add(out->text, "%.12g,", (block * BLOCK + lane) * out->trace->slots.length_s);
        put_csv_field(out->text, site_id(out->scenario, from));
        text_put(out->text, ",");
        put_csv_field(out->text, site_id(out->scenario, to));
        text_add(out->text, ",%.10g,%.10g,%.6g\n", channel.gain_db[lane], channel.kappa[lane],
                 fade_s[lane]);
    }
}

/* For each slot, the gains between the nodes that are on the air in it. */
static bool save_gains(const Export *out, const char *folder) {
    SCRATCH(scratch, out->text->pool->error);
    const Trace *trace = out->trace;
    int nodes = out->scenario->node_count, blocks = trace->slots.count / BLOCK + 1;
    uint32_t *on_air;
    TRY(ALLOC(&scratch, on_air, (size_t)blocks * nodes));
    for (const Moment *m = trace->moments.at; m < trace->moments.at + trace->moments.count; m++) {
        uint32_t *lanes = &on_air[(size_t)(m->slot / BLOCK) * nodes];
        lanes[m->from] |= 1U << m->slot % BLOCK;
        lanes[m->to] |= 1U << m->slot % BLOCK;
    }
    text_put(out->text, "time_s,from,to,gain_db,kappa,fade_s\n");
    for (int block = 0; block < blocks; block++) {
        const uint32_t *lanes = &on_air[(size_t)block * nodes];
        for (int a = 0; a < nodes; a++)
            for (int b = 0; b < nodes && lanes[a]; b++)
                if (lanes[a] & lanes[b] && (channel_is_reciprocal(out->scenario) ? a < b : a != b))
                    put_gains(out, a, b, block, lanes[a] & lanes[b]);
    }
    return save_in(folder, "channel.csv", out->text);
}

static bool check_radios(const Export *out, Error *error) {
    const Radio *radio = &out->scenario->radio;
    const Moment *first = out->trace->moments.at;
    if (!is_wifi(radio) || !radio->acknowledged)
        return BAD_INPUT(error, "the replay flies only Wi-Fi with acknowledgements; plan with a "
                                "radio.rates of \"802.11n\" or \"802.11ac\"");
    for (const Moment *m = first; m < first + out->trace->moments.count; m++) {
        RadioMode mode = link_mode(out->scenario, m->from, m->to, m->mode);
        if (m->mode >= radio->mode_count || mode.snr_db != radio->modes[m->mode].snr_db ||
            mode.mbps != radio->modes[m->mode].mbps)
            return BAD_INPUT(error,
                             "the replay has one radio for all, but %s -> %s has other rates",
                             site_id(out->scenario, m->from), site_id(out->scenario, m->to));
    }
    return true;
}

bool export_replay(const Export *out, const char *folder) {
    Error *error = out->text->pool->error;
    return check_radios(out, error) && make_folder(folder, error) && export_schedule(out) &&
           save_in(folder, "schedule.csv", out->text) && save_gains(out, folder) &&
           save_json(out, folder);
}

/* The keys of a scenario that describe a real radio. */
#include "core/limits.h"
#include "core/units.h"
#include "formats/radio/specs.h"
#include "scenario/radio_presets.h"

#define MOST_SNR_DB 200.0
#define LEAST_MBPS 1e-9
#define MOST_MBPS 1e9
#define LEAST_STEP_DB 0.001
#define MOST_STEP_DB 100.0
#define LEAST_SENSITIVITY_DBM (-300.0)
#define LEAST_FADE_S 1e-6

/* The rows above `index` have been read. */
static bool read_mode(const Doc *row, RadioMode *modes, int index) {
    RadioMode *mode = &modes[index];
    const RadioMode *before = index ? mode - 1 : NULL;
    double columns[3] = {0, 0, NAN};
    TRY(doc_numbers(row, doc_count(row) == 3 ? 3 : 2, MOST_MBPS,
                    "[snr_db, mbps] or [snr_db, mbps, ack_snr_db]", columns));
    *mode = (RadioMode){columns[0], columns[1]};
    mode->ack_snr_db = given_or(columns[2], modes[0].snr_db);
    double farthest_db = fabs(mode->snr_db) > MOST_SNR_DB ? mode->snr_db : mode->ack_snr_db;
    if (fabs(farthest_db) > MOST_SNR_DB)
        return DOC_FAIL(row, "an SNR of %g dB is not within %g dB of the noise", farthest_db,
                        MOST_SNR_DB);
    if (mode->mbps < LEAST_MBPS)
        return DOC_FAIL(row, "the rate must be at least %g Mbit/s, not %g; a row is [snr_db, mbps]",
                        LEAST_MBPS, mode->mbps);
    if (before && mode->snr_db <= before->snr_db)
        return DOC_FAIL(row, "the table must rise, but %g dB follows %g dB", mode->snr_db,
                        before->snr_db);
    if (before && mode->mbps <= before->mbps)
        return DOC_FAIL(row, "the table must rise, but %g Mbit/s follows %g Mbit/s", mode->mbps,
                        before->mbps);
    return true;
}

static bool read_rates(const Doc *doc, Scenario *scenario, Radio *radio) {
    Doc rates = doc_get(doc, "rates");
    if (!rates.value)
        return true;
    if (json_is_string(rates.value)) {
        radio->preset = json_string_value(rates.value);
        if (!radio_load_preset(&scenario->pool, radio, scenario->bandwidth_hz / 1e6,
                               LATEST_REVISION))
            return DOC_FAILED(&rates);
        return true;
    }
    if (!doc_count(&rates))
        return DOC_FAIL(&rates, "must be the name of a preset, or rows of [snr_db, mbps]");
    RadioMode *modes;
    TRY(doc_list(doc, "rates", MAX_MODES, &rates));
    TRY(ALLOC(&scenario->pool, modes, doc_count(&rates)));
    for (int i = 0; i < doc_count(&rates); i++) {
        Doc row = doc_item(&rates, i);
        TRY(read_mode(&row, modes, i));
    }
    radio->modes = modes;
    radio->mode_count = doc_count(&rates);
    return true;
}

static bool has_ack_column(const Doc *doc) {
    Doc rates = doc_get(doc, "rates");
    for (int i = 0; i < doc_count(&rates); i++)
        if (json_array_size(json_array_get(rates.value, i)) == 3)
            return true;
    return false;
}

/* Refuses a key that could have no effect. */
static bool check_keys_agree(const Doc *doc, const Radio *radio) {
    if (radio->acknowledged && !radio->mode_count)
        return DOC_FAIL(doc, "\"acknowledged\" needs \"rates\", which give the SNR that an "
                             "acknowledgement needs");
    if (radio->sensitivity_mw > 0 && !radio->mode_count)
        return DOC_FAIL(doc, "\"sensitivity_dbm\" needs \"rates\", since the ideal radio receives "
                             "at any power");
    if (doc_has(doc, "ack_rate") && !(radio->preset && radio->acknowledged))
        return DOC_FAIL(doc, "\"ack_rate\" needs a preset with acknowledgements; in a table of "
                             "your own, write rows of [snr_db, mbps, ack_snr_db]");
    return true;
}

bool read_radio_spec(const Doc *doc, Scenario *scenario) {
    static const char *const ACK_RATES[] = {"standard", "lowest", NULL};
    Radio *radio = &scenario->radio;
    double sensitivity_dbm = -INFINITY;
    TRY(doc_word(doc, "ack_rate", ACK_RATES, &radio->ack_rate) &&
        read_rates(doc, scenario, radio) && doc_flag(doc, "acknowledged", &radio->acknowledged) &&
        doc_number(doc, "sensitivity_dbm", LEAST_SENSITIVITY_DBM, 0, &sensitivity_dbm) &&
        doc_number(doc, "fade_s", LEAST_FADE_S, MAX_TIME_S, &radio->fade_s) &&
        doc_number(doc, "power_step_db", LEAST_STEP_DB, MOST_STEP_DB, &radio->power_step_db) &&
        doc_number(doc, "guard_s", 0, MAX_TIME_S, &radio->guard_s));
    radio->sensitivity_mw = from_db(sensitivity_dbm);
    TRY(check_keys_agree(doc, radio));
    if (radio->guard_s >= scenario->horizon_s)
        return DOC_FAIL(doc, "guard_s (%g) leaves nothing of horizon_s (%g)", radio->guard_s,
                        scenario->horizon_s);
    if (has_ack_column(doc) && !doc_has(doc, "acknowledged"))
        return note(&scenario->notes, "radio.rates has thresholds for acknowledgements, but they "
                                      "count only with \"acknowledged\": true");
    return true;
}

bool read_node_rates(const Doc *doc, Scenario *scenario, Site *node) {
    Radio own = scenario->radio;
    if (doc_has(doc, "rates") && !own.mode_count)
        return DOC_FAIL(doc, "\"rates\" overrides the table of the radio, which has none; give "
                             "\"radio\" its \"rates\" too");
    TRY(read_rates(doc, scenario, &own));
    node->modes = own.modes;
    node->mode_count = own.mode_count;
    return true;
}

bool check_power_range(const Doc *doc, const Site *site) {
    if (site->min_power_mw > site->max_power_mw)
        return DOC_FAIL(doc, "min_power_dbm (%.10g) is above max_power_dbm (%.10g)",
                        to_db(site->min_power_mw), to_db(site->max_power_mw));
    return true;
}

bool check_node_powers(const Doc *doc, const Radio *radio, const Site *node) {
    if (radio->power_step_db > 0 && isinf(node->max_power_mw))
        return DOC_FAIL(doc, "power_step_db counts down from max_power_dbm, and \"%s\" has none",
                        node->id);
    return check_power_range(doc, node);
}

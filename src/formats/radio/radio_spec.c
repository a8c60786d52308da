#include "formats/radio/radio_spec.h"

#include "core/limits.h"
#include "core/units.h"

#define MOST_SNR_DB 200.0
#define LEAST_MBPS 1e-9
#define MOST_MBPS 1e9
#define LEAST_STEP_DB 0.001
#define MOST_STEP_DB 100.0

/* `before` is the row above, or NULL. */
static bool read_mode(const Doc *row, const RadioMode *before, RadioMode *mode) {
    double pair[2];
    TRY(doc_numbers(row, 2, MOST_MBPS, "[snr_db, mbps]", pair));
    *mode = (RadioMode){pair[0], pair[1]};
    if (fabs(mode->snr_db) > MOST_SNR_DB)
        return DOC_FAIL(row, "an SNR of %g dB is not within %g dB of the noise", mode->snr_db,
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

static bool read_rates(const Doc *doc, Scenario *scenario) {
    Radio *radio = &scenario->radio;
    Doc rates = doc_get(doc, "rates");
    if (!rates.value)
        return true;
    if (json_is_string(rates.value)) {
        if (!radio_preset(json_string_value(rates.value), scenario->bandwidth_hz / 1e6,
                          &radio->modes, &radio->mode_count, &radio->acknowledged, doc->error))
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
        TRY(read_mode(&row, i ? &modes[i - 1] : NULL, &modes[i]));
    }
    radio->modes = modes;
    radio->mode_count = doc_count(&rates);
    return true;
}

bool read_radio_spec(const Doc *doc, Scenario *scenario) {
    Radio *radio = &scenario->radio;
    TRY(read_rates(doc, scenario) && doc_flag(doc, "acknowledged", &radio->acknowledged) &&
        doc_number(doc, "power_step_db", LEAST_STEP_DB, MOST_STEP_DB, &radio->power_step_db) &&
        doc_number(doc, "guard_s", 0, MAX_TIME_S, &radio->guard_s));
    if (radio->acknowledged && !radio->mode_count)
        return DOC_FAIL(doc, "\"acknowledged\" needs \"rates\", since acknowledgements are sent in "
                             "the lowest mode");
    if (radio->guard_s >= scenario->horizon_s)
        return DOC_FAIL(doc, "guard_s (%g) leaves nothing of horizon_s (%g)", radio->guard_s,
                        scenario->horizon_s);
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

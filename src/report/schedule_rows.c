#include "report/schedule_rows.h"

#include <string.h>

#include "core/units.h"

enum { POWER_DECIMALS = 3 };

double rounded_dbm(double power_mw) {
    double scale = pow(10, POWER_DECIMALS);
    return round(to_db(power_mw) * scale) / scale + 0.0; /* without a minus on zero */
}

/* With modes the rate is only what to expect, and otherwise it is what the radio is set to. */
static bool continues(const ScheduleRow *row, const Moment *moment) {
    const Moment *first = row->first;
    if (moment->airing != first->airing || moment->start_s != row->end_s)
        return false;
    if (first->mode < 0)
        return moment->power_mw == first->power_mw && moment->rate_bps == first->rate_bps;
    return moment->mode == first->mode &&
           rounded_dbm(moment->power_mw) == rounded_dbm(first->power_mw) &&
           rounded_dbm(moment->ack_power_mw) == rounded_dbm(first->ack_power_mw);
}

ScheduleRow next_row(const Moment *moments, int end, int *index) {
    ScheduleRow row = {&moments[*index], moments[*index].start_s, 0};
    do {
        row.end_s = moments[*index].end_s;
        row.bits += moments[*index].rate_bps * moment_s(&moments[*index]);
    } while (++*index < end && continues(&row, &moments[*index]));
    return row;
}

double row_power_dbm(const Export *out, const ScheduleRow *row) {
    if (row->first->mode >= 0)
        return rounded_dbm(row->first->power_mw);
    double dbm = to_db(row->first->power_mw);
    bool stepped = out->scenario->radio.power_step_db > 0;
    return (stepped ? round(dbm * 1e6) : floor(dbm * 1e6)) / 1e6 + 0.0;
}

double raw_mbps(const Export *out, double rate_bps) {
    return rate_bps * overhead_factor(&out->plan->options) / BITS_PER_MBIT;
}

bool is_wifi(const Radio *radio) {
    return radio->preset && strstr(radio->preset, "802.11");
}

/* The first that is negative or fractional, or else `found`. */
static double odd_dbm(const Steps *powers, double found) {
    for (int i = 0; i < powers->count && isnan(found); i++) {
        double dbm = rounded_dbm(from_db(powers->at[i].value));
        if (isfinite(dbm) && (dbm < 0 || dbm != floor(dbm)))
            found = dbm;
    }
    return found;
}

bool note_linux_powers(const Scenario *scenario, const Plan *plan, Notes *notes) {
    double dbm = NAN;
    for (int a = 0; a < plan->airings.count && is_wifi(&scenario->radio); a++) {
        const Hop *hop = airing_hop(plan, &plan->airings.at[a]);
        dbm = odd_dbm(&hop->ack_powers, odd_dbm(&hop->powers, dbm));
    }
    return isnan(dbm) ||
           note(notes,
                "Linux sets Wi-Fi only to whole dBm from 0 up, and this plan has %g; to fly it, "
                "give a whole max_power_dbm, a min_power_dbm of 0 and a power_step_db of 1",
                dbm);
}

bool note_powers(const Export *out) {
    if (out->plan->options.power == POWER_SCHEDULED || !protected_count(out->scenario))
        return note_linux_powers(out->scenario, out->plan, out->notes);
    return note(out->notes, "this plan's power is adaptive, so the schedule lists its mean in dBm; "
                            "for powers to set before take-off, plan with --power scheduled");
}

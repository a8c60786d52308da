/* For each node: when to send what to whom, at what power and rate. */
#include "core/units.h"
#include "formats/text/date.h"
#include "formats/text/escape.h"
#include "report/schedule_rows.h"

/* A radio with modes gets figures that it can be set to. */
enum { TIME_DECIMALS = 6, RATE_DIGITS = 7 };

static int compare_by_sender(const void *left, const void *right) {
    const Moment *a = left, *b = right;
    return a->from != b->from ? ORDER(a->from, b->from) : ORDER(a->start_s, b->start_s);
}

static void put_lead(const Export *out, const ScheduleRow *row, Digits start, Digits end) {
    const skf_window *window = &out->plan->airings.at[row->first->airing].window;
    put_csv_field(out->text, window->from);
    text_add(out->text, ",%s,%s,", start.text, end.text);
    put_csv_field(out->text, window->to);
    text_put(out->text, ",");
    put_csv_field(out->text, window->transfer);
    text_add(out->text, ",%zu,", window->piece + 1);
}

static void end_row(const Export *out, const ScheduleRow *row) {
    if (out->scenario->names_channels)
        text_add(out->text, ",%s",
                 digits_exact(out->scenario->channels_ghz[row->first->channel]).text);
    double zero_s = out->scenario->start_unix_s;
    if (!isnan(zero_s))
        text_add(out->text, ",%s,%s", format_utc(zero_s + row->first->start_s).text,
                 format_utc(zero_s + row->end_s).text);
    text_put(out->text, "\n");
}

/* Times keep every digit, and the rest so many that the plan's own tolerance covers them. */
static void put_shannon_row(const Export *out, const ScheduleRow *row) {
    put_lead(out, row, digits_exact(row->first->start_s), digits_exact(row->end_s));
    text_add(out->text, "%.6f,%.9g", row_power_dbm(out, row), raw_mbps(out, row->first->rate_bps));
    end_row(out, row);
}

/* A row that rounds to no time at all is left out. */
static void put_mode_row(const Export *out, const ScheduleRow *row, int time_decimals) {
    const Moment *first = row->first;
    double scale = pow(10, time_decimals);
    double start_s = round(first->start_s * scale) / scale,
           end_s = round(row->end_s * scale) / scale;
    if (start_s == end_s)
        return;
    put_lead(out, row, digits_rounded(start_s, time_decimals),
             digits_rounded(end_s, time_decimals));
    text_add(out->text, "%s,%.*g,%d,", digits_exact(row_power_dbm(out, row)).text, RATE_DIGITS,
             raw_mbps(out, row->bits / (row->end_s - first->start_s)), first->mode);
    if (first->ack_power_mw > 0)
        text_put(out->text, digits_exact(rounded_dbm(first->ack_power_mw)).text);
    end_row(out, row);
}

/* Microseconds, or finer where a transfer is on the air for less than a second. */
static bool choose_time_decimals(const Export *out, int *decimals) {
    SCRATCH(scratch, out->text->pool->error);
    const Plan *plan = out->plan;
    double *airtime_s, least_s = 1;
    TRY(ALLOC(&scratch, airtime_s, plan->deliveries.count));
    for (int i = 0; i < out->trace->moments.count; i++) {
        const Moment *moment = &out->trace->moments.at[i];
        airtime_s[plan->airings.at[moment->airing].delivery] += moment_s(moment);
    }
    for (int d = 0; d < plan->deliveries.count; d++)
        if (airtime_s[d] > 0)
            least_s = lesser(least_s, airtime_s[d]);
    *decimals = imin(TIME_DECIMALS - (int)floor(log10(least_s)), 2 * TIME_DECIMALS);
    return true;
}

bool export_schedule(const Export *out) {
    SCRATCH(scratch, out->text->pool->error);
    int count = out->trace->moments.count, time_decimals;
    bool has_modes = out->scenario->radio.mode_count > 0;
    Moment *moments = pool_copy(&scratch, out->trace->moments.at, count, sizeof *moments);
    TRY(moments && choose_time_decimals(out, &time_decimals));
    sort_items(moments, count, sizeof *moments, compare_by_sender);
    text_add(out->text, "node,start_s,end_s,to,transfer,piece,power_dbm,rate_mbps%s%s%s\n",
             has_modes ? ",mode,ack_power_dbm" : "",
             out->scenario->names_channels ? ",channel_ghz" : "",
             isnan(out->scenario->start_unix_s) ? "" : ",start_utc,end_utc");
    for (int i = 0; i < count;) {
        ScheduleRow row = next_row(moments, count, &i);
        if (has_modes)
            put_mode_row(out, &row, time_decimals);
        else
            put_shannon_row(out, &row);
    }
    return note_powers(out);
}

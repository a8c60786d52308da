/* For each node: when to send what to whom, at what power and rate. */
#include "core/units.h"
#include "formats/text/escape.h"
#include "report/exports.h"

static int compare_by_sender(const void *left, const void *right) {
    const Moment *a = left, *b = right;
    return a->from != b->from ? ORDER(a->from, b->from) : ORDER(a->start_s, b->start_s);
}

bool export_schedule(const Export *out) {
    SCRATCH(scratch, out->text->pool->error);
    Text *csv = out->text;
    int count = out->trace->moments.count;
    Moment *rows = pool_copy(&scratch, out->trace->moments.at, count, sizeof *rows);
    TRY(rows);
    sort_items(rows, count, sizeof *rows, compare_by_sender);
    const PlanOptions *options = &out->plan->options;
    text_put(csv, "node,start_s,end_s,to,transfer,piece,power_dbm,rate_mbps\n");
    for (const Moment *row = rows, *last; row < rows + count; row = last + 1) {
        for (last = row; last + 1 < rows + count && last[1].airing == row->airing &&
                         last[1].power_mw == row->power_mw && last[1].rate_bps == row->rate_bps;)
            last++;
        const skf_window *window = &out->plan->airings.at[row->airing].window;
        put_csv_field(csv, window->from);
        /* Times keep every digit, and the rest so many that the plan's own tolerance covers them.
         */
        text_add(csv, ",%s,%s,", digits_exact(row->start_s).text, digits_exact(last->end_s).text);
        put_csv_field(csv, window->to);
        text_put(csv, ",");
        put_csv_field(csv, window->transfer);
        text_add(csv, ",%zu,%.6f,%.9g\n", window->piece + 1,
                 floor(to_db(row->power_mw) * 1e6) / 1e6,
                 row->rate_bps * (1 + given_or(options->overhead, 0)) / BITS_PER_MBIT);
    }
    return options->power == POWER_SCHEDULED || !protected_count(out->scenario) ||
           note(out->notes, "this plan's power is adaptive, so the schedule lists typical values; "
                            "for powers to set before take-off, plan with --power scheduled");
}

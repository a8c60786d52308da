#include "report/summary.h"

#include <stdio.h>
#include <string.h>

#include "core/units.h"
#include "report/verdict.h"

enum { MOST_HOPS_LISTED = 60, MOST_TRANSFERS_LISTED = 12, MOST_ROUTES_LISTED = 5 };

typedef struct Extent {
    double low, high;
} Extent;

typedef struct HopFigures {
    Extent time_s, distance_m, power_dbm;
    double airtime_s, bits;
} HopFigures;

static Extent widen(Extent range, bool first, double value) {
    return first ? (Extent){value, value}
                 : (Extent){lesser(range.low, value), greater(range.high, value)};
}

/* A hop's time runs over its whole windows, guard time included, as in the plan file. */
static void add_moment(const Scenario *scenario, const Moment *moment, skf_window window,
                       HopFigures *hop) {
    const Track *from = &scenario->sites.at[moment->from].track,
                *to = &scenario->sites.at[moment->to].track;
    double middle_s = (moment->start_s + moment->end_s) / 2;
    bool first = hop->airtime_s == 0, placed = from->fixes.count && to->fixes.count;
    hop->time_s = widen(widen(hop->time_s, first, window.start_s), false, window.end_s);
    hop->distance_m =
        widen(hop->distance_m, first,
              placed ? point_distance(track_at(from, middle_s), track_at(to, middle_s)) : NAN);
    hop->power_dbm = widen(hop->power_dbm, first, to_db(moment->power_mw));
    hop->airtime_s += moment_s(moment);
    hop->bits += moment->rate_bps * moment_s(moment);
}

static void put_range(Text *text, Extent range, int decimals, int width) {
    char cell[80] = "-";
    if (!isnan(range.low))
        snprintf(cell, sizeof cell, "%.*f to %.*f", decimals, range.low, decimals, range.high);
    text_add(text, "  %*s", width, cell);
}

static int characters(const char *string) {
    int count = 0;
    for (; *string; string++)
        count += (*string & 0xC0) != 0x80;
    return count;
}

static int label_width(const Hop *hop) {
    return characters(hop->from) + characters(hop->to) + (int)strlen(" -> ");
}

static void list_hops(const Scenario *scenario, const Plan *plan, const HopFigures *figures,
                      Text *text) {
    int width = 0, decimals = (int)clamp(3 - floor(log10(scenario->horizon_s)), 1, 9);
    for (int a = 0; a < plan->airings.count; a++)
        width = imax(width, label_width(airing_hop(plan, &plan->airings.at[a])));
    text_add(text, "\n  %-*s  %16s  %14s  %8s  %16s\n", width, "hop", "time (s)", "distance (m)",
             "Mbit/s", "power (dBm)");
    for (int d = 0; d < plan->deliveries.count; d++) {
        const Delivery *delivery = &plan->deliveries.at[d];
        for (int p = 0; p < delivery->pieces.count; p++) {
            const Piece *piece = &delivery->pieces.at[p];
            if (delivery->pieces.count > 1)
                text_add(text, "%s, piece %d (%.6g Mbit)%s\n", delivery->id, p + 1,
                         piece->size_mbit, piece->hops.count ? "" : ", delivered");
            else if (plan->deliveries.count > 1)
                text_add(text, "%s (%.6g Mbit)%s\n", delivery->id, piece->size_mbit,
                         piece->hops.count ? "" : ", delivered");
            for (int h = 0; h < piece->hops.count; h++, figures++) {
                const Hop *hop = &piece->hops.at[h];
                text_add(text, "  %s -> %s%*s", hop->from, hop->to,
                         imax(0, width - label_width(hop)), "");
                put_range(text, figures->time_s, decimals, 16);
                put_range(text, figures->distance_m, 0, 14);
                text_add(text, "  %8.4g", figures->bits / figures->airtime_s / BITS_PER_MBIT);
                put_range(text, figures->power_dbm, 1, 16);
                if (hop->channel_ghz > 0)
                    text_add(text, "  on %g GHz", hop->channel_ghz);
                if (hop->windows.count > 1)
                    text_add(text, "  in %d windows", hop->windows.count);
                text_put(text, "\n");
            }
        }
    }
}

static bool same_route(const Piece *a, const Piece *b) {
    if (a->hops.count != b->hops.count)
        return false;
    for (int h = 0; h < a->hops.count; h++) {
        const Hop *one = &a->hops.at[h], *other = &b->hops.at[h];
        if (strcmp(one->from, other->from) != 0 || strcmp(one->to, other->to) != 0)
            return false;
    }
    return true;
}

typedef struct RouteShare {
    const Piece *piece;
    double mbit;
    int pieces;
} RouteShare;

static int compare_shares(const void *left, const void *right) {
    const RouteShare *a = left, *b = right;
    return a->mbit != b->mbit ? ORDER(b->mbit, a->mbit) : ORDER(a->piece, b->piece);
}

static bool list_routes(const Delivery *delivery, int most, Text *text) {
    SCRATCH(scratch, text->pool->error);
    VEC(RouteShare) routes = {0};
    for (int p = 0; p < delivery->pieces.count; p++) {
        const Piece *piece = &delivery->pieces.at[p];
        int r = 0;
        while (r < routes.count && !same_route(routes.at[r].piece, piece))
            r++;
        if (r == routes.count)
            TRY(PUSH(&scratch, routes, (RouteShare){piece, 0, 0}));
        routes.at[r].mbit += piece->size_mbit;
        routes.at[r].pieces++;
    }
    SORT(routes, compare_shares);
    for (int r = 0; r < imin(routes.count, most); r++) {
        const Piece *piece = routes.at[r].piece;
        text_add(text, "  %s: %.5g Mbit", delivery->id, routes.at[r].mbit);
        if (routes.at[r].pieces > 1)
            text_add(text, " in %d pieces", routes.at[r].pieces);
        text_add(text, ", %s", piece->hops.count ? piece->hops.at[0].from : "delivered");
        for (int h = 0; h < piece->hops.count; h++)
            text_add(text, " -> %s", piece->hops.at[h].to);
        text_put(text, "\n");
    }
    if (routes.count > most)
        text_add(text, "  %s: the rest by %d more route%s\n", delivery->id, routes.count - most,
                 routes.count - most > 1 ? "s" : "");
    return true;
}

/* A long list would push the verdict off the screen. */
static bool list_transfers(const Plan *plan, Text *text) {
    int count = plan->deliveries.count, listed = imin(count, MOST_TRANSFERS_LISTED);
    text_add(text, "\n%d hops in %d windows; \"export --format schedule\" lists them all.\n",
             plan->hop_count, plan->airings.count);
    for (int d = 0; d < listed; d++)
        TRY(list_routes(&plan->deliveries.at[d], imax(1, MOST_ROUTES_LISTED + 1 - count), text));
    if (listed < count)
        text_add(text, "  and %d more transfer%s\n", count - listed, count - listed > 1 ? "s" : "");
    return true;
}

bool summary_write(const Scenario *scenario, const Plan *plan, const Trace *trace,
                   const char *limits, Text *text) {
    SCRATCH(scratch, text->pool->error);
    Verdict verdict;
    HopFigures *figures;

    TRY(verdict_write(&scratch, scenario, plan, trace, &verdict));
    text_put(text, verdict.sentences.at);
    if (!plan_exists(plan))
        return text_done(text);
    text_put(text, limits);
    TRY(ALLOC(&scratch, figures, plan->hop_count));
    for (int i = 0; i < trace->moments.count; i++) {
        const Moment *moment = &trace->moments.at[i];
        const Airing *airing = &plan->airings.at[moment->airing];
        add_moment(scenario, moment, airing->window, &figures[airing->hop_number]);
    }
    if (plan->hop_count > MOST_HOPS_LISTED) {
        TRY(list_transfers(plan, text));
    } else if (plan->hop_count) {
        list_hops(scenario, plan, figures, text);
    }
    text_put(text, "\n");
    verdict_assumptions(scenario, plan, trace, text);
    return text_done(text);
}

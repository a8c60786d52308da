/* Contact plans for the DTN routers ION and HDTN. They hold the chosen hops only. */
#include "core/units.h"
#include "formats/text/date.h"
#include "formats/text/escape.h"
#include "report/exports.h"

#define ION_OVERHEAD 0.0625
#define ION_MOST_BYTES_PER_S 2147483647.0
#define TOLERANCE 1e-5

typedef struct Contact {
    int from, to; /* node numbers, from 1 */
    double start_s, end_s, bits, rate;
    int first_airing, end_airing;
} Contact;

typedef struct Contacts {
    const Export *out;
    bool ion;
    VEC(Contact) list;
    double *airing_bits; /* within whole seconds, overhead included */
} Contacts;

static bool round_windows(Pool *pool, Contacts *c) {
    const Export *out = c->out;
    double slack_s = 1e-12 * out->scenario->horizon_s,
           raw = 1 + given_or(out->plan->options.overhead, 0);
    TRY(ALLOC(pool, c->airing_bits, out->plan->airings.count));
    for (int a = 0; a < out->plan->airings.count; a++) {
        const skf_window *window = &out->plan->airings.at[a].window;
        Contact contact = {scenario_find(out->scenario, window->from) + 1,
                           scenario_find(out->scenario, window->to) + 1,
                           ceil(window->start_s - slack_s) + 0.0,
                           floor(window->end_s + slack_s),
                           0,
                           0,
                           a,
                           a + 1};
        for (int i = out->trace->first_moment[a]; i < out->trace->first_moment[a + 1]; i++) {
            const Moment *moment = &out->trace->moments.at[i];
            contact.bits += raw * moment->rate_bps *
                            greater(0, lesser(moment->end_s, contact.end_s) -
                                           greater(moment->start_s, contact.start_s));
        }
        c->airing_bits[a] = contact.bits;
        if (contact.bits == 0 || contact.end_s <= contact.start_s)
            continue;
        /* ION 4.1.3 drops a contact that touches the one before on the same pair. */
        Contact *last = c->ion && c->list.count ? &LAST(c->list) : NULL;
        if (last && last->from == contact.from && last->to == contact.to &&
            last->end_s == contact.start_s) {
            last->end_s = contact.end_s;
            last->bits += contact.bits;
            last->end_airing = contact.end_airing;
        } else {
            TRY(PUSH(pool, c->list, contact));
        }
    }
    for (Contact *contact = c->list.at; contact < c->list.at + c->list.count; contact++) {
        contact->rate = ceil(contact->bits / (contact->end_s - contact->start_s) /
                             (c->ion ? 8 : 1)); /* never 0, which HDTN reads as unlimited */
        contact->rate = lesser(contact->rate, c->ion ? ION_MOST_BYTES_PER_S : 0x1p53);
    }
    return true;
}

/* Sends the plan's pieces through the contacts at their one rate, as a router would. */
static void replay(const Contacts *c, double *carried_bits) {
    const Plan *plan = c->out->plan;
    for (const Contact *contact = c->list.at; contact < c->list.at + c->list.count; contact++) {
        double now_s = contact->start_s, rate_bps = contact->rate * (c->ion ? 8 : 1);
        for (int a = contact->first_airing; a < contact->end_airing; a++) {
            const Transfer *transfer =
                &c->out->scenario->transfers.at[plan->airings.at[a].delivery];
            double start_s = greater(now_s, transfer->release_s);
            now_s = greater(start_s, lesser(start_s + c->airing_bits[a] / rate_bps,
                                            lesser(contact->end_s, transfer->deadline_s)));
            carried_bits[plan->airings.at[a].hop_number] += rate_bps * (now_s - start_s);
        }
    }
}

static bool make_contacts(Pool *pool, Contacts *c) {
    const Plan *plan = c->out->plan;
    double *carried_bits, least = INFINITY, raw = 1 + given_or(plan->options.overhead, 0);
    const Airing *worst = NULL;
    TRY(round_windows(pool, c) && ALLOC(pool, carried_bits, plan->hop_count));
    replay(c, carried_bits);
    for (const Airing *airing = plan->airings.at; airing < plan->airings.at + plan->airings.count;
         airing++) {
        double share = carried_bits[airing->hop_number] / BITS_PER_MBIT /
                       hop_mbit(airing_piece(plan, airing), airing->hop);
        worst = share < least ? airing : worst;
        least = lesser(least, share);
    }
    bool aligned = plan->options.align_s == floor(plan->options.align_s);
    if (worst && least < raw * (1 - TOLERANCE))
        return FAIL(pool->error, SKF_REJECTED,
                    "rounding to whole seconds would break the plan: %s -> %s would carry only "
                    "%.3f%% of its piece of \"%s\"; %s",
                    worst->window.from, worst->window.to, floor(1e5 * least / raw) / 1e3,
                    worst->window.transfer,
                    aligned ? "ION needs one rate below 2^31 bytes/s for windows that touch, so "
                              "use --format hdtn"
                            : "plan again with --align-s 1");
    return !c->ion || least >= (1 + ION_OVERHEAD) * (1 - TOLERANCE) ||
           note(c->out->notes, "ION's routing adds 6.25%% to a bundle's size, which these contacts "
                               "have no room for; plan with --overhead 0.0625");
}

bool export_ion(const Export *out) {
    SCRATCH(scratch, out->text->pool->error);
    const Scenario *scenario = out->scenario;
    Contacts c = {.out = out, .ion = true};
    Text *text = out->text;
    TRY(make_contacts(&scratch, &c));
    text_put(text, "# ION contact plan from Skyferry. Rates are in bytes/s.\n");
    for (int n = 0; n < scenario->node_count; n++) {
        text_add(text, "# node %d: ", n + 1);
        put_json_string(text, site_id(scenario, n));
        text_put(text, "\n");
    }
    if (!isnan(scenario->start_unix_s)) {
        if (scenario->start_unix_s != floor(scenario->start_unix_s))
            return FAIL(scratch.error, SKF_REJECTED,
                        "rounding start_utc to a whole second would break the plan; give it in "
                        "whole seconds");
        Stamp stamp = format_utc(scenario->start_unix_s);
        text_add(text, "@ %.4s/%.2s/%.2s-%.8s\n", stamp.text, stamp.text + 5, stamp.text + 8,
                 stamp.text + 11);
    }
    for (const Contact *contact = c.list.at; contact < c.list.at + c.list.count; contact++) {
        const Contact *first = c.list.at;
        while (first->from != contact->from || first->to != contact->to)
            first++;
        if (first == contact)
            text_add(text, "a range +0 +%.0f %d %d 0\n", ceil(scenario->horizon_s), contact->from,
                     contact->to);
    }
    for (const Contact *contact = c.list.at; contact < c.list.at + c.list.count; contact++)
        text_add(text, "a contact +%.0f +%.0f %d %d %.0f\n", contact->start_s, contact->end_s,
                 contact->from, contact->to, contact->rate);
    return true;
}

bool export_hdtn(const Export *out) {
    SCRATCH(scratch, out->text->pool->error);
    Contacts c = {.out = out};
    Text *json = out->text;
    TRY(make_contacts(&scratch, &c));
    text_put(json, "{\n  \"contacts\": [");
    for (int i = 0; i < c.list.count; i++) {
        const Contact *contact = &c.list.at[i];
        text_add(json,
                 "%s\n    {\"contact\": %d, \"source\": %d, \"dest\": %d, \"startTime\": %.0f, "
                 "\"endTime\": %.0f, \"rateBitsPerSec\": %.0f, \"owlt\": 0}",
                 i ? "," : "", i, contact->from, contact->to, contact->start_s, contact->end_s,
                 contact->rate);
    }
    text_put(json, "\n  ],\n  \"nodes\": [");
    for (int n = 0; n < out->scenario->node_count; n++) {
        text_add(json, "%s\n    {\"number\": %d, \"id\": ", n ? "," : "", n + 1);
        put_json_string(json, site_id(out->scenario, n));
        text_put(json, "}");
    }
    text_put(json, "\n  ]\n}\n");
    return true;
}

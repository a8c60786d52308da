#include "report/contacts.h"

#include "check/lifetime.h"
#include "core/units.h"
#include "formats/text/date.h"
#include "formats/text/escape.h"

#define ION_MOST_BYTES_PER_S 2147483647.0
#define TOLERANCE 1e-5

bool piece_has_windows(const Piece *piece) {
    for (int h = 0; h < piece->hops.count; h++)
        if (!piece->hops.at[h].windows.count)
            return false;
    return piece->hops.count > 0;
}

/* The whole seconds inside a window. */
static Contact round_window(const Export *out, int airing) {
    const skf_window *window = &out->plan->airings.at[airing].window;
    double slack_s = 1e-12 * out->scenario->horizon_s;
    Contact contact = {.from = scenario_find(out->scenario, window->from),
                       .to = scenario_find(out->scenario, window->to),
                       .start_s = ceil(window->start_s - slack_s) + 0.0,
                       .end_s = floor(window->end_s + slack_s)};
    /* The contact opens with the window, so that the router can get ready in the guard time. */
    contact.sending_s =
        contact.end_s -
        greater(contact.start_s, airing_ready_s(out->plan, &out->plan->airings.at[airing],
                                                out->scenario->radio.guard_s));
    for (int i = out->trace->first_moment[airing]; i < out->trace->first_moment[airing + 1]; i++) {
        const Moment *moment = &out->trace->moments.at[i];
        double inside_s =
            lesser(moment->end_s, contact.end_s) - greater(moment->start_s, contact.start_s);
        contact.bits +=
            overhead_factor(&out->plan->options) * moment->rate_bps * greater(0, inside_s);
    }
    return contact;
}

/* ION 4.1.3 drops a contact that touches the one before on the same pair, so those are joined.
 * `latest` has each sender's last contact, counted from 1. */
static bool add_contact(Pool *pool, Contacts *c, int airing, int *latest) {
    Contact contact = round_window(c->out, airing);
    c->airing_bits[airing] = contact.bits;
    c->contact_of[airing] = -1;
    if (contact.bits == 0 || contact.end_s <= contact.start_s)
        return true;
    Contact *before = latest[contact.from] ? &c->list.at[latest[contact.from] - 1] : NULL;
    if (c->router == ROUTER_ION && before && before->to == contact.to &&
        before->end_s == contact.start_s) {
        before->end_s = contact.end_s;
        before->sending_s += contact.sending_s;
        before->bits += contact.bits;
    } else {
        TRY(PUSH(pool, c->list, contact));
        latest[contact.from] = c->list.count;
    }
    c->contact_of[airing] = latest[contact.from] - 1;
    return true;
}

static double whole_rate_bps(const Contact *contact, Router router) {
    double rate_bps = contact->bits / contact->sending_s;
    if (router == ROUTER_ION)
        return 8 * lesser(ceil(rate_bps / 8), ION_MOST_BYTES_PER_S);
    return lesser(ceil(rate_bps), 0x1p53);
}

/* Sends the plan's pieces through the contacts at their one rate, as a router would. */
bool contacts_bottleneck(const Contacts *c, double late_s, Bottleneck *worst) {
    SCRATCH(scratch, c->out->text->pool->error);
    const Plan *plan = c->out->plan;
    double *carried_bits, *busy_until_s;
    TRY(ALLOC(&scratch, carried_bits, plan->hop_count) &&
        ALLOC(&scratch, busy_until_s, c->list.count));
    for (int a = 0; a < plan->airings.count; a++) {
        int index = c->contact_of[a];
        if (index < 0)
            continue;
        const Airing *airing = &plan->airings.at[a];
        const Contact *contact = &c->list.at[index];
        Window lifetime =
            piece_lifetime(&c->out->scenario->transfers.at[airing->delivery],
                           &plan->deliveries.at[airing->delivery], airing_piece(plan, airing));
        double free_s = greater(busy_until_s[index], contact->start_s + late_s),
               start_s = greater(free_s, lifetime.start_s),
               room_s = lesser(contact->end_s, lifetime.end_s) - start_s,
               sending_s = greater(0, lesser(c->airing_bits[a] / contact->rate_bps, room_s));
        busy_until_s[index] = start_s + sending_s;
        carried_bits[airing->hop_number] += contact->rate_bps * sending_s;
    }
    *worst = (Bottleneck){NULL, INFINITY};
    for (int a = 0; a < plan->airings.count; a++) {
        const Airing *airing = &plan->airings.at[a];
        double share = carried_bits[airing->hop_number] / BITS_PER_MBIT /
                       hop_mbit(airing_piece(plan, airing), airing->hop);
        if (share < worst->share)
            *worst = (Bottleneck){&airing->window, share};
    }
    return true;
}

static bool check_rounding(const Contacts *c, Error *error) {
    const Plan *plan = c->out->plan;
    Bottleneck worst;
    TRY(contacts_bottleneck(c, 0, &worst));
    double share = worst.share / overhead_factor(&plan->options);
    if (!worst.window || share >= 1 - TOLERANCE)
        return true;
    bool aligned = plan->options.align_s == floor(plan->options.align_s);
    return FAIL(error, SKF_REJECTED,
                "rounding to whole seconds would break the plan: %s -> %s would carry only "
                "%.3f%% of its piece of \"%s\"; %s",
                worst.window->from, worst.window->to, floor(1e5 * share) / 1e3,
                worst.window->transfer,
                aligned ? "ION needs one rate below 2^31 bytes/s for windows that touch, so "
                          "use --format hdtn"
                        : "plan again with --align-s 1");
}

bool contacts_make(Pool *pool, const Export *out, Router router, Contacts *c) {
    int airings = out->plan->airings.count, *latest;
    *c = (Contacts){.out = out, .router = router};
    TRY(ALLOC(pool, c->contact_of, airings) && ALLOC(pool, c->airing_bits, airings) &&
        ALLOC(pool, latest, out->scenario->node_count));
    for (int a = 0; a < airings; a++)
        TRY(add_contact(pool, c, a, latest));
    for (int i = 0; i < c->list.count; i++)
        c->list.at[i].rate_bps = whole_rate_bps(&c->list.at[i], router);
    return check_rounding(c, pool->error);
}

static bool is_first_of_its_pair(const Contacts *c, const Contact *contact) {
    const Contact *first = c->list.at;
    while (first->from != contact->from || first->to != contact->to)
        first++;
    return first == contact;
}

bool contacts_write_ion(const Contacts *c, Text *text) {
    const Scenario *scenario = c->out->scenario;
    text_put(text, "# ION contact plan from Skyferry. Rates are in bytes/s.\n");
    for (int n = 0; n < scenario->node_count; n++) {
        text_add(text, "# node %d: ", n + 1);
        put_json_string(text, site_id(scenario, n));
        text_put(text, "\n");
    }
    if (!isnan(scenario->start_unix_s)) {
        if (scenario->start_unix_s != floor(scenario->start_unix_s))
            return FAIL(text->pool->error, SKF_REJECTED,
                        "rounding start_utc to a whole second would break the plan; give it in "
                        "whole seconds");
        Stamp stamp = format_utc(scenario->start_unix_s);
        text_add(text, "@ %.4s/%.2s/%.2s-%.8s\n", stamp.text, stamp.text + 5, stamp.text + 8,
                 stamp.text + 11);
    }
    for (const Contact *contact = c->list.at; contact < c->list.at + c->list.count; contact++)
        if (is_first_of_its_pair(c, contact))
            text_add(text, "a range +0 +%.0f %d %d 0\n", ceil(scenario->horizon_s),
                     contact->from + 1, contact->to + 1);
    for (const Contact *contact = c->list.at; contact < c->list.at + c->list.count; contact++)
        text_add(text, "a contact +%.0f +%.0f %d %d %.0f\n", contact->start_s, contact->end_s,
                 contact->from + 1, contact->to + 1, contact->rate_bps / 8);
    return true;
}

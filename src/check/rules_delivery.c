/* Does each transfer get from its source to its sink, whole and in time? */
#include <stdio.h>
#include <string.h>

#include "check/lifetime.h"
#include "check/rules.h"
#include "core/units.h"

static void check_window(Checker *checker, const Transfer *transfer, const Hop *hop,
                         Window window) {
    double slack_s = checker->slack_s, align_s = checker->plan->options.align_s;
    if (window.end_s < window.start_s)
        breach(checker, "reversed window", "[%.9g, %.9g] ends before it starts", window.start_s,
               window.end_s);
    if (window.start_s < transfer->release_s - slack_s)
        breach(checker, "sent before release", "starts at %.9g s, but the data exists from %.9g s",
               window.start_s, transfer->release_s);
    if (window.end_s > transfer->deadline_s + slack_s)
        breach(checker, "missed deadline", "ends at %.9g s, after the deadline of %.9g s",
               window.end_s, transfer->deadline_s);
    if (window.start_s < checker->plan->history.at_s - slack_s)
        breach(checker, "changed history", "starts at %.9g s, before the replan at %.9g s",
               window.start_s, checker->plan->history.at_s);
    if (fabs(remainder(window.start_s, align_s)) > slack_s ||
        fabs(remainder(window.end_s, align_s)) > slack_s)
        breach(checker, "off the grid", "[%.9g, %.9g] is not aligned to %g s", window.start_s,
               window.end_s, align_s);
    for (int end = 0; end < 2; end++) {
        const Site *site = fleet_node(checker, end ? hop->to : hop->from);
        if (site && (window.start_s < site->active_from_s - slack_s ||
                     window.end_s > site->active_to_s + slack_s))
            breach(checker, "radio off", "\"%s\" is not active throughout [%.9g, %.9g]", site->id,
                   window.start_s, window.end_s);
    }
}

static Window span_of(const Hop *hop) {
    Window span = {INFINITY, -INFINITY};
    for (int w = 0; w < hop->windows.count; w++)
        span = (Window){lesser(span.start_s, hop->windows.at[w].start_s),
                        greater(span.end_s, hop->windows.at[w].end_s)};
    return span;
}

static void check_channel(Checker *checker, const Hop *hop) {
    const Site *from = fleet_node(checker, hop->from), *to = fleet_node(checker, hop->to);
    if (!from || !to)
        return;
    unsigned common = link_channels(checker->scenario, from->index, to->index);
    int channel = hop_channel(checker->scenario, hop, from->index, to->index);
    if (!common)
        breach(checker, "wrong channel", "the two ends have no channel in common");
    else if (channel < 0 || !(common >> channel & 1))
        breach(checker, "wrong channel", "%g GHz is not a channel that both ends have",
               hop->channel_ghz);
    else if (hop->channel_ghz == 0 && common != 1U << channel && !checker->plan->is_draft)
        breach(checker, "missing setting",
               "the link has several channels, and the hop has no \"channel_ghz\"");
}

static void check_link(Checker *checker, const Transfer *transfer, const Hop *hop,
                       const char *holder) {
    const Site *sender = fleet_node(checker, hop->from);
    if (strcmp(hop->from, holder) != 0)
        breach(checker, "wrong route", "the piece is at \"%s\", not at \"%s\"", holder, hop->from);
    if (strcmp(hop->from, hop->to) == 0)
        breach(checker, "wrong route", "a node cannot send to itself");
    if (sender && !sender->relay && sender->index != transfer->from)
        breach(checker, "wrong route", "\"%s\" is not a relay", hop->from);
    if (sender && !protected_count(checker->scenario) && isinf(sender->max_power_mw))
        breach(checker, "unlimited power", "nothing is protected and \"%s\" has no max_power_dbm",
               hop->from);
    for (int end = 0; end < 2; end++) {
        const char *id = end ? hop->to : hop->from;
        if (!fleet_node(checker, id))
            breach(checker, "wrong route", "\"%s\" is not a node of the fleet", id);
        if (plan_has_lost(checker->plan, id))
            breach(checker, "wrong route", "\"%s\" is lost", id);
    }
}

/* `carried_bits` has one entry for each hop of the piece. */
static void check_piece(Checker *checker, const Transfer *transfer, const Piece *piece, int number,
                        const double *carried_bits) {
    const char *holder =
        piece->held_by ? piece->held_by : site_id(checker->scenario, transfer->from);
    double arrived_s = -INFINITY;
    for (int h = 0; h < piece->hops.count; h++) {
        const Hop *hop = &piece->hops.at[h];
        snprintf(checker->place, sizeof checker->place,
                 "transfer \"%s\", piece %d, hop %d (%.150s -> %.150s): ", transfer->id, number + 1,
                 h + 1, hop->from, hop->to);
        check_link(checker, transfer, hop, holder);
        check_channel(checker, hop);
        for (int w = 0; w < hop->windows.count; w++)
            check_window(checker, transfer, hop, hop->windows.at[w]);
        if (hop->guard_paid_s > 0 &&
            !(hop->guard_paid_s <=
              history_on_air_s(&checker->plan->history, hop->from, hop->to) + checker->slack_s))
            breach(checker, "changed history",
                   "its link has not been on the air for the %.9g s of guard_paid_s",
                   hop->guard_paid_s);
        Window span = span_of(hop);
        if (span.start_s < arrived_s - checker->slack_s)
            breach(checker, "forwarding before arrival",
                   "starts at %.9g s, but the piece arrives at %.9g s", span.start_s, arrived_s);
        double carried_mbit = carried_bits[h] / BITS_PER_MBIT;
        if (checker->counts_bits && !(carried_mbit >= hop_mbit(piece, h) * (1 - BITS_TOLERANCE)))
            breach(checker, "too few bits", "carries %.7g of %.7g Mbit", carried_mbit,
                   hop_mbit(piece, h));
        arrived_s = greater(arrived_s, span.end_s);
        holder = hop->to;
    }
    snprintf(checker->place, sizeof checker->place, "transfer \"%s\", piece %d: ", transfer->id,
             number + 1);
    if (!transfer_ends_at(checker->scenario, transfer, holder))
        breach(checker, "wrong route", "ends at \"%s\", not at %s", holder,
               sink_names(checker->scenario, transfer).text);
}

static void check_lifetime(Checker *checker, const Transfer *transfer, const Delivery *delivery,
                           const Piece *piece) {
    if (!transfer->produced || !piece->hops.count)
        return;
    Window lifetime = piece_lifetime(transfer, delivery, piece);
    double slack_s = checker->slack_s + SIZE_TOLERANCE * production_s(transfer),
           leaves_s = span_of(&piece->hops.at[0]).start_s,
           arrives_s = span_of(&LAST(piece->hops)).end_s;
    if (lifetime.start_s > transfer->release_s && leaves_s < lifetime.start_s - slack_s)
        breach(checker, "sent before produced",
               "leaves at %.9g s, but all of it exists only from %.9g s", leaves_s,
               lifetime.start_s);
    if (lifetime.end_s < transfer->deadline_s && arrives_s > lifetime.end_s + slack_s)
        breach(checker, "too old",
               "arrives at %.9g s, but its first bit passes max_age_s at %.9g s", arrives_s,
               lifetime.end_s);
}

static bool check_amounts(Checker *checker, Pool *pool, const Transfer *transfer,
                          const Delivery *delivery, double scale) {
    const Plan *plan = checker->plan;
    snprintf(checker->place, sizeof checker->place, "transfer \"%s\": ", transfer->id);
    double size_mbit = transfer->size_mbit * scale, missing_mbit;
    double due_mbit = size_mbit - (plan->status == SKF_PARTIAL ? delivery->left_out_mbit : 0);
    if (!(fabs(delivery_mbit(delivery) - due_mbit) <= SIZE_TOLERANCE * size_mbit))
        breach(checker, "wrong size", "its pieces add up to %.9g Mbit, not %.9g",
               delivery_mbit(delivery), due_mbit);
    else if (plan->status != SKF_PARTIAL && delivery->left_out_mbit > 0)
        breach(checker, "wrong size", "it has left_out_mbit, but the plan is not partial");
    else if (delivery->pieces.count &&
             LAST(delivery->pieces).offset_mbit + LAST(delivery->pieces).size_mbit >
                 size_mbit * (1 + SIZE_TOLERANCE))
        breach(checker, "wrong size", "its pieces skip more than is left out");
    int split = plan->options.split >= 0 ? plan->options.split : transfer->split;
    if (split != SPLIT_STREAM && !delivery_is_split(plan, delivery, split))
        breach(checker, "wrong split", "it must travel as %d equal piece%s", split,
               split == 1 ? "" : "s");
    bool *used;
    TRY(ALLOC(pool, used, plan->history.windows.count));
    TRY(history_trace(&plan->history, delivery, site_id(checker->scenario, transfer->from), used,
                      &missing_mbit, pool->error));
    if (missing_mbit > BITS_TOLERANCE * size_mbit)
        breach(checker, "changed history",
               "%.7g Mbit start away from the source, and no flown window put them there",
               missing_mbit);
    return true;
}

typedef struct BufferChange {
    int node;
    double time_s, bits;
} BufferChange;
typedef VEC(BufferChange) Changes;

static int compare_changes(const void *left, const void *right) {
    const BufferChange *a = left, *b = right;
    if (a->node != b->node)
        return ORDER(a->node, b->node);
    return a->time_s != b->time_s ? ORDER(a->time_s, b->time_s) : ORDER(a->bits, b->bits);
}

/* A piece fills a relay's buffer from its first window in to its last window out. */
static bool list_changes(const Checker *checker, Pool *pool, const Piece *piece, Changes *changes) {
    for (int h = piece->held_by ? 0 : 1; h < piece->hops.count; h++) {
        const Site *relay = fleet_node(checker, piece->hops.at[h].from);
        double in_s = h ? span_of(&piece->hops.at[h - 1]).start_s : -INFINITY,
               out_s = span_of(&piece->hops.at[h]).end_s - checker->slack_s;
        double bits = piece->size_mbit * BITS_PER_MBIT;
        if (relay && isfinite(relay->buffer_bits) && in_s < out_s)
            TRY(PUSH(pool, *changes, (BufferChange){relay->index, in_s, bits}) &&
                PUSH(pool, *changes, (BufferChange){relay->index, out_s, -bits}));
    }
    return true;
}

static void check_buffers(Checker *checker, Changes changes) {
    SORT(changes, compare_changes);
    double held_bits = 0;
    for (int i = 0, reported = -1; i < changes.count; i++) {
        const Site *relay = &checker->scenario->sites.at[changes.at[i].node];
        held_bits =
            changes.at[i].bits + (i && changes.at[i - 1].node == relay->index ? held_bits : 0);
        if (held_bits <= relay->buffer_bits * (1 + SIZE_TOLERANCE) || reported == relay->index)
            continue;
        reported = relay->index;
        breach(checker, "overfull buffer",
               "\"%s\" holds %.7g Mbit at %.9g s, but has room for %.7g", relay->id,
               held_bits / BITS_PER_MBIT, greater(0, changes.at[i].time_s),
               relay->buffer_bits / BITS_PER_MBIT);
    }
}

bool check_deliveries(Checker *checker, const Trace *trace, Error *error) {
    SCRATCH(scratch, error);
    const Plan *plan = checker->plan;
    const Scenario *scenario = checker->scenario;
    double *carried_bits, total_mbit = 0;
    Changes changes = {0};
    TRY(ALLOC(&scratch, carried_bits, plan->hop_count));
    for (int a = 0; a < plan->airings.count; a++)
        carried_bits[plan->airings.at[a].hop_number] += trace->airing_bits[a];
    for (int t = 0; t < scenario->transfers.count; t++)
        total_mbit += scenario->transfers.at[t].size_mbit;
    double scale =
        plan->options.objective == OBJECTIVE_VOLUME ? plan->objective_value / total_mbit : 1;
    for (int t = 0; t < scenario->transfers.count; t++) {
        const Delivery *delivery = &plan->deliveries.at[t];
        TRY(check_amounts(checker, &scratch, &scenario->transfers.at[t], delivery, scale));
        for (int p = 0; p < delivery->pieces.count; p++) {
            check_piece(checker, &scenario->transfers.at[t], &delivery->pieces.at[p], p,
                        carried_bits);
            check_lifetime(checker, &scenario->transfers.at[t], delivery, &delivery->pieces.at[p]);
            TRY(list_changes(checker, &scratch, &delivery->pieces.at[p], &changes));
            carried_bits += delivery->pieces.at[p].hops.count;
        }
    }
    checker->place[0] = '\0';
    check_buffers(checker, changes);
    return true;
}

/* Notes on where a real router would not do what the plan says, each with what helps. */
#include <string.h>

#include "core/units.h"
#include "report/contacts.h"

/* Three of ION's daemons, each waking once a second, stand between a contact's start and its first
 * byte. HDTN counts from when each router loads the plan, which is taken to be a second apart. */
#define ION_LATE_S 3.0
#define HDTN_LATE_S 1.0
#define ION_OVERHEAD 0.065 /* 6.25% that it charges on a bundle, and the fragments' headers */
#define TOLERANCE 1e-5

/* A hop of the plan, with its nodes as numbers. */
typedef struct Passage {
    const char *transfer;
    const Hop *hop, *last_hop; /* of its piece */
    int from, to, sink;
    double start_s, end_s;        /* of all its windows */
    double first_in_s, last_in_s; /* when its data reaches `from`; at a source, start_s */
    double ready_s, arrival_s;    /* when a router may first send it; when the piece arrives */
} Passage;

static const char *router_name(const Contacts *c) {
    return c->router == ROUTER_ION ? "ION" : "HDTN";
}

bool note_short_contacts(const Contacts *c) {
    bool ion = c->router == ROUTER_ION;
    double late_s = ion ? ION_LATE_S : HDTN_LATE_S, needed = ion ? 1 + ION_OVERHEAD : 1;
    Bottleneck prompt, late;
    TRY(contacts_bottleneck(c, 0, &prompt) && contacts_bottleneck(c, late_s, &late));
    if (prompt.share < needed * (1 - TOLERANCE))
        TRY(note(c->out->notes, "ION adds 6.25%% and headers to a bundle's size, which these "
                                "contacts have no room for; plan with --overhead 0.07"));
    if (late.share >= lesser(needed, prompt.share) * (1 - TOLERANCE))
        return true;
    return note(c->out->notes,
                "the contacts are too short for %s, which may start each %g s late%s: %s -> %s "
                "would then carry %.1f%% of its piece of \"%s\"; set radio.guard_s to %g and plan "
                "again",
                router_name(c), late_s, ion ? "" : " as its routers count from their own starts",
                late.window->from, late.window->to, floor(1000 * late.share / needed) / 10,
                late.window->transfer, late_s);
}

static Passage describe_hop(const Scenario *scenario, const Transfer *transfer, const Piece *piece,
                            int h) {
    const Hop *hop = &piece->hops.at[h], *last = &LAST(piece->hops);
    double start_s = hop->windows.at[0].start_s;
    return (Passage){.transfer = transfer->id,
                     .hop = hop,
                     .last_hop = last,
                     .from = scenario_find(scenario, hop->from),
                     .to = scenario_find(scenario, hop->to),
                     .sink = scenario_find(scenario, last->to),
                     .start_s = start_s,
                     .end_s = LAST(hop->windows).end_s,
                     .first_in_s = h ? hop[-1].windows.at[0].start_s : start_s,
                     .last_in_s = h ? LAST(hop[-1].windows).end_s : start_s,
                     .ready_s = h ? hop[-1].windows.at[0].start_s : transfer->release_s,
                     .arrival_s = LAST(last->windows).end_s};
}

static int compare_by_sender(const void *left, const void *right) {
    const Passage *a = left, *b = right;
    return a->from != b->from ? ORDER(a->from, b->from) : ORDER(a->start_s, b->start_s);
}

typedef VEC(Passage) Passages;

static bool add_passages(Pool *pool, const Scenario *scenario, const Transfer *transfer,
                         const Piece *piece, Passages *passages) {
    if (!piece_has_windows(piece))
        return true;
    for (int h = 0; h < piece->hops.count; h++)
        TRY(PUSH(pool, *passages, describe_hop(scenario, transfer, piece, h)));
    return true;
}

/* Each sender's hops stand together, in order of time. */
static bool list_passages(Pool *pool, const Export *out, Passages *passages) {
    *passages = (Passages){0};
    for (int d = 0; d < out->plan->deliveries.count; d++) {
        const Delivery *delivery = &out->plan->deliveries.at[d];
        for (int p = 0; p < delivery->pieces.count; p++)
            TRY(add_passages(pool, out->scenario, &out->scenario->transfers.at[d],
                             &delivery->pieces.at[p], passages));
    }
    SORT(*passages, compare_by_sender);
    return true;
}

/* The first two hops of one sender that clash, the earlier one first. */
static bool find_clash(const Passages *passages, bool (*clash)(const Passage *, const Passage *),
                       const Passage **earlier, const Passage **later) {
    const Passage *end = passages->at + passages->count;
    for (*earlier = passages->at; *earlier < end; ++*earlier)
        for (*later = *earlier + 1; *later < end && (*later)->from == (*earlier)->from; ++*later)
            if (clash(*earlier, *later))
                return true;
    return false;
}

static bool routes_fork(const Passage *a, const Passage *b) {
    return a->sink == b->sink && a->to != b->to;
}

/* Is some of `a` queued ahead of `b`, although `b` must be through first? */
static bool holds_up(const Passage *a, const Passage *b) {
    return a->to == b->to && a->first_in_s < b->last_in_s && a->end_s > b->end_s;
}

/* Pieces of one transfer that go the same way from here can use each other's contacts. */
static bool interchangeable(const Passage *a, const Passage *b) {
    if (a->transfer != b->transfer || a->last_hop - a->hop != b->last_hop - b->hop)
        return false;
    for (int h = 0; h <= a->last_hop - a->hop; h++)
        if (strcmp(a->hop[h].to, b->hop[h].to) != 0)
            return false;
    return true;
}

static bool share_a_queue_badly(const Passage *a, const Passage *b) {
    return (holds_up(a, b) || holds_up(b, a)) && !interchangeable(a, b);
}

/* Do other hops' contacts reach the sink before this piece is due there? `reached_s` is scratch. */
static bool has_shortcut(const Contacts *c, const Passage *hop, double *reached_s) {
    for (int n = 0; n < c->out->scenario->node_count; n++)
        reached_s[n] = n == hop->from ? hop->ready_s : INFINITY;
    for (const Contact *contact = c->list.at; contact < c->list.at + c->list.count; contact++) {
        bool planned = contact->from == hop->from && contact->to == hop->to;
        if (!planned && reached_s[contact->from] < contact->end_s)
            reached_s[contact->to] =
                lesser(reached_s[contact->to], greater(reached_s[contact->from], contact->start_s));
    }
    return reached_s[hop->sink] < hop->arrival_s;
}

bool note_own_routes(const Contacts *c) {
    static const char HELP[] = "--format ion-nodes pins each piece to its route";
    SCRATCH(scratch, c->out->text->pool->error);
    const Scenario *scenario = c->out->scenario;
    const Passage *a, *b;
    Passages passages;
    double *reached_s;
    TRY(list_passages(&scratch, c->out, &passages) &&
        ALLOC(&scratch, reached_s, scenario->node_count));
    if (c->router == ROUTER_HDTN && find_clash(&passages, routes_fork, &a, &b))
        return note(c->out->notes,
                    "HDTN cannot follow this plan: it keeps one next hop for each destination, and "
                    "%s sends to %s through both %s and %s; plan one transfer to each sink, with "
                    "--split 1, or use ION, for which %s",
                    site_id(scenario, a->from), site_id(scenario, a->sink),
                    site_id(scenario, a->to), site_id(scenario, b->to), HELP);
    for (a = passages.at; a < passages.at + passages.count; a++)
        if (has_shortcut(c, a, reached_s))
            return note(c->out->notes,
                        "%s picks its own routes, and may not follow this plan: at %s it could put "
                        "\"%s\" on contacts that are meant for other data; %s%s",
                        router_name(c), site_id(scenario, a->from), a->transfer,
                        c->router == ROUTER_ION ? "" : "for ION, ", HELP);
    return note_queue_order(c);
}

bool note_queue_order(const Contacts *c) {
    SCRATCH(scratch, c->out->text->pool->error);
    const Scenario *scenario = c->out->scenario;
    const Passage *a, *b;
    Passages passages;
    TRY(list_passages(&scratch, c->out, &passages));
    if (!find_clash(&passages, share_a_queue_badly, &a, &b))
        return true;
    const Passage *ahead = holds_up(a, b) ? a : b, *behind = ahead == a ? b : a;
    return note(
        c->out->notes,
        "%s may not follow this plan: it sends in order of arrival, so on %s -> %s a piece "
        "of \"%s\" would hold up one of \"%s\" that is planned to pass it; fewer pieces, or "
        "a later release_s for the first, may help",
        router_name(c), site_id(scenario, a->from), site_id(scenario, a->to), ahead->transfer,
        behind->transfer);
}

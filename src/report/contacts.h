/* A plan as a DTN router sees it: contacts in whole seconds, each at one rate. */
#ifndef SKF_REPORT_CONTACTS_H
#define SKF_REPORT_CONTACTS_H

#include "report/exports.h"

typedef enum { ROUTER_ION, ROUTER_HDTN } Router;

typedef struct Contact {
    int from, to; /* a router numbers a node one higher */
    double start_s, end_s;
    double sending_s, bits; /* less guard time, and with overhead */
    double rate_bps;        /* never 0, which HDTN reads as unlimited */
} Contact;

typedef struct Contacts {
    const Export *out;
    Router router;
    VEC(Contact) list; /* in order of their starts */
    /* By airing: the contact that holds it, or -1, and its bits within whole seconds. */
    int *contact_of;
    double *airing_bits;
} Contacts;

/* Fails with SKF_REJECTED if whole seconds would break the plan. */
bool contacts_make(Pool *pool, const Export *out, Router router, Contacts *contacts);

/* After a replan, a piece may have no hops left, or a hop that has nothing left to send. */
bool piece_has_windows(const Piece *piece);

typedef struct Bottleneck {
    const skf_window *window; /* one of the hop's; NULL if the plan sends nothing */
    double share;             /* of its piece that the hop carries; infinite without a window */
} Bottleneck;

/* The hop that fares worst if the router misses the first `late_s` of each contact. */
bool contacts_bottleneck(const Contacts *contacts, double late_s, Bottleneck *worst);

/* Commands for ionadmin: the epoch if the scenario has one, the ranges and the contacts. */
bool contacts_write_ion(const Contacts *contacts, Text *text);

/* ---- Notes on where a real router would not do what the plan says ---- */

/* A router starts each contact late, and ION charges more than a bundle's size. */
bool note_short_contacts(const Contacts *contacts);

/* Left to itself, a router picks its own routes through the contacts. */
bool note_own_routes(const Contacts *contacts);

/* Even with pinned routes, ION sends to each neighbour in the order that data reached it. */
bool note_queue_order(const Contacts *contacts);

#endif

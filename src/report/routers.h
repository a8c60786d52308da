/* Notes on where a real router would not do what the plan says, each with what helps. */
#ifndef SKF_REPORT_ROUTERS_H
#define SKF_REPORT_ROUTERS_H

#include "report/contacts.h"

/* A router starts each contact late, and ION charges more than a bundle's size. */
bool note_short_contacts(const Contacts *contacts);

/* Left to itself, a router picks its own routes through the contacts. */
bool note_own_routes(const Contacts *contacts);

/* Even with pinned routes, ION sends to each neighbour in the order that data reached it. */
bool note_queue_order(const Contacts *contacts);

#endif

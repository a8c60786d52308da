/* An audit's figures, and the parts that work them out. */
#ifndef SKF_AUDIT_ACCOUNT_H
#define SKF_AUDIT_ACCOUNT_H

#include "check/trace.h"
#include "core/units.h"
#include "formats/flight/sent_log.h"

#define DEFAULT_EXCEED 0.01
#define SLIVER_S 1e-7 /* less than a log can tell */
enum { LOGGED = -1 }; /* the `airing` of a moment that comes from a log */

/* A time in which a protected node takes in one power: the 1 - exceed quantile, with no offset. */
typedef struct TowerSpell {
    double start_s, end_s, mw;
    int sender;  /* the loudest */
    bool logged; /* its power comes from its log */
    bool over;
} TowerSpell;

typedef struct TowerAccount {
    VEC(TowerSpell) spells;
    double limit_mw; /* less its extra protection; infinite if it has none */
    double peak_mw, over_s;
} TowerAccount;

static inline double headroom_db(const TowerAccount *tower) {
    return to_db(tower->limit_mw / tower->peak_mw);
}

typedef struct TransferAccount {
    double due_mbit, delivered_mbit;
    double arrival_s; /* NaN unless it has arrived whole */
    double age_s;     /* of the oldest bit of a whole piece; NaN without one */
    bool missed;
} TransferAccount;

typedef struct Account {
    TowerAccount *towers;
    TransferAccount *transfers;
    double energy_mj;
} Account;

typedef struct NodeRecord {
    bool flown;
    double late_s;
    Window logged; /* the time for which its log speaks; empty without one */
} NodeRecord;

typedef struct Audit {
    /* The caller sets these. `limit_dbm` may be NaN. */
    Pool *pool;
    Notes *notes;
    Control *control;
    const Scenario *scenario;
    const Plan *plan;
    double limit_dbm;
    const char *const *flown_logs, *const *sent_logs; /* the first as NODE=LOG */
    int flown_count, sent_count;
    /* The results. Without logs, the two accounts are one. */
    double start_unix_s, exceed;
    LoggedLines lines;
    NodeRecord *nodes;
    Account planned, flown;
} Audit;

/* Puts the logged tracks into a copy of the scenario. */
bool audit_tracks(Audit *audit, Scenario *flown);

/* Finds the time for which each log speaks, and gives the hops of a copy of the plan, which are
 * listed by number, the settings that were logged. */
bool audit_logs(Audit *audit, const Trace *planned_air, const Plan *plan, Hop **hops);

/* How much of a transfer's file the logs have sent to a sink, repeats included. */
double audit_logged_mbit(const Audit *audit, int transfer);

/* Who is on the air: a moment for each end of a link that sends, with a `limit_mw` only if its
 * power is adaptive. With `logged`, the logs' lines take the place of what they cover. */
bool audit_air(const Audit *audit, const Plan *plan, const Trace *trace, bool logged, Trace *air);

bool audit_towers(const Audit *audit, const Scenario *scenario, const Trace *air, Account *account);

/* Only the towers' account of a plan as written, under its own limit, with no logs. */
bool audit_planned_towers(Pool *pool, const Scenario *scenario, const Plan *plan,
                          const Trace *trace, Control *control, Account *account);

bool audit_transfers(const Audit *audit, const Plan *plan, const Trace *trace, Account *account);

#endif

/* The parts of verify. Each checks one group of rules, and reports what it finds as breaches. */
#ifndef SKF_CHECK_RULES_H
#define SKF_CHECK_RULES_H

#include "check/trace.h"

#define BITS_TOLERANCE 1e-5 /* relative; covers the quadrature */
#define SIZE_TOLERANCE 1e-8
enum { MOST_FINDINGS = 100 };

typedef struct Checker {
    const Scenario *scenario;
    const Plan *plan;
    Text *findings;
    bool counts_bits;
    int count;
    double slack_s;  /* times that differ by less are equal */
    char place[700]; /* what is being checked, for findings */
} Checker;

void breach(Checker *checker, const char *rule, const char *format, ...) PRINTF_LIKE(3);

/* NULL if the fleet has no such node. */
const Site *fleet_node(const Checker *checker, const char *id);

/* What the plan says of itself. */
void check_claims(Checker *checker);

/* Could the windows before a replan have been flown? */
bool check_history(Checker *checker, Error *error);

/* Routes, windows, amounts and buffers. */
bool check_deliveries(Checker *checker, const Trace *trace, Error *error);

/* Who is on the air, and how loudly. */
void check_overlaps(Checker *checker);
bool check_exceed(Checker *checker, const Trace *trace, Error *error);

/* The same for a shared plan: half-duplex radios, drowned links, and the sums at protected nodes.
 */
bool check_shared_air(Checker *checker, const Trace *trace, Error *error);

/* Can the radios follow the plan's powers and modes? */
void check_settings(Checker *checker, const Trace *trace);

/* Does a plan for energy radiate what it says? */
void check_energy(Checker *checker, const Trace *trace);

#endif

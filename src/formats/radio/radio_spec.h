/* The keys of a scenario that describe a real radio. */
#ifndef SKF_FORMATS_RADIO_SPEC_H
#define SKF_FORMATS_RADIO_SPEC_H

#include "formats/text/doc.h"
#include "scenario/scenario.h"

#define RADIO_SPEC_KEYS "rates acknowledged ack_rate sensitivity_dbm fade_s power_step_db guard_s"

/* Fills in scenario->radio from the object "radio". The bandwidth and the horizon must be set. */
bool read_radio_spec(const Doc *doc, Scenario *scenario);

/* Gives a node its own rate table, or else the radio's. */
bool read_node_rates(const Doc *doc, Scenario *scenario, Site *node);

/* Refuses a minimum power above the maximum. */
bool check_power_range(const Doc *doc, const Site *site);

/* The same for one node, whose steps must also have a maximum to count down from. */
bool check_node_powers(const Doc *doc, const Radio *radio, const Site *node);

#endif

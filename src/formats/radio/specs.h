/* The parts of a scenario file that concern radios, with a source file for each. */
#ifndef SKF_FORMATS_RADIO_SPECS_H
#define SKF_FORMATS_RADIO_SPECS_H

#include "formats/ground/placing.h"

/* A site's "antenna". Leaves `antenna` alone if the entry has none. */
bool read_antenna(const Placing *placing, const Doc *entry, Antenna *antenna);

/* The scenario's "radio_map", once the sites are placed and indexed. */
bool read_radio_map(Placing *placing, const Doc *doc);

/* A site's own "map". */
bool read_own_map(Placing *placing, const Doc *doc, Site *site);

#define RADIO_SPEC_KEYS "rates acknowledged ack_rate sensitivity_dbm fade_s power_step_db guard_s"

/* Fills in scenario->radio from the object "radio". The bandwidth and the horizon must be set. */
bool read_radio_spec(const Doc *doc, Scenario *scenario);

/* Gives a node its own rate table, or else the radio's. */
bool read_node_rates(const Doc *doc, Scenario *scenario, Site *node);

/* Refuses a minimum power above the maximum. */
bool check_power_range(const Doc *doc, const Site *site);

/* The same for one node, whose steps must also have a maximum to count down from. */
bool check_node_powers(const Doc *doc, const Radio *radio, const Site *node);

#define LICENCE_KEYS                                                                               \
    "carrier_ghz bandwidth_mhz rejection_db noise_figure_db limit_dbm limit_i_over_n_db "          \
    "limit_dbm_per_mhz limit_dbuv_per_m"

/* Gathers the channels of the radio and of every node. The carrier must have been read. */
bool gather_channels(const Doc *root, Scenario *scenario);

/* Then these give an entry's channels as a mask. The radio's default is the carrier alone. */
unsigned channels_of(const Doc *entry, const Scenario *scenario, unsigned otherwise);
unsigned channels_of_radio(const Doc *radio, const Scenario *scenario);

/* Lowers the node's highest power to its EIRP cap, once its antenna is known. */
bool apply_eirp_cap(const Doc *entry, Scenario *scenario, Site *node);

/* LICENCE_KEYS, over what the site has already. */
bool read_licence(const Doc *entry, Scenario *scenario, Site *site);

/* Works out each `limit_mw`, and notes what cannot work, once sites and transfers are read. */
bool finish_licences(Scenario *scenario);

#endif

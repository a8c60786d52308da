/* The keys of a scenario that state its licence: channels, bands and limits. */
#ifndef SKF_FORMATS_LICENCE_SPEC_H
#define SKF_FORMATS_LICENCE_SPEC_H

#include "formats/text/doc.h"
#include "scenario/scenario.h"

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

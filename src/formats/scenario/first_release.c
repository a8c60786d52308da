#include "formats/scenario/first_release.h"

#include "core/text.h"

/* clang-format off */
static const char *const FIRST_KEYS[] = {
    "$schema", "accel_mps2", "active_s", "antenna", "azimuth_deg", "bandwidth_mhz", "beamwidth_deg",
    "buffer_mbit", "buildings", "carrier_ghz", "cell_m", "centre", "climb_mps", "deadline_s",
    "descent_mps", "description", "downtilt_deg", "elements", "error_db", "error_distance_m",
    "extra_protection_db", "file", "flight", "from", "gain_dbi", "height_m", "heights_m",
    "horizon_s", "id", "kappa", "kappa_air", "kappa_los", "kappa_nlos", "key", "lat", "lon", "map",
    "max_power_dbm", "model", "node", "nodes", "noise_dbm", "origin", "pause_s", "planes",
    "position", "protected", "radio", "radio_map", "radius_m", "reach_m", "relay", "release_s",
    "repeat", "seed", "shadow_db", "shadow_distance_m", "size_mbit", "skyferry", "slot_s",
    "speed_mps", "split", "start_s", "start_utc", "timing_error_s", "to", "track", "transfers",
    "transmit_dbm", "transmitter", "type", "unit", NULL};
/* clang-format on */

static bool has_only_first_keys(json_t *value) {
    for (size_t i = 0; i < json_array_size(value); i++)
        if (!has_only_first_keys(json_array_get(value, i)))
            return false;
    for (void *at = json_object_iter(value); at; at = json_object_iter_next(value, at))
        if (word_index(FIRST_KEYS, json_object_iter_key(at)) < 0 ||
            !has_only_first_keys(json_object_iter_value(at)))
            return false;
    return true;
}

bool keep_first_release_tilt(const Doc *root, Scenario *scenario) {
    const Site *tilted = NULL;
    Doc protected = doc_get(root, "protected");
    for (int i = 0; i < doc_count(&protected); i++)
        if (json_object_get(json_array_get(protected.value, i), "file"))
            return true; /* a tower list states the tilts of real panels */
    if (!has_only_first_keys(root->value))
        return true;
    for (Site *site = scenario->sites.at; site <= &LAST(scenario->sites); site++) {
        site->antenna.tilts_all_round = site->antenna.downtilt_deg != 0;
        if (site->antenna.tilts_all_round && !tilted)
            tilted = site;
    }
    return !tilted ||
           note(&scenario->notes,
                "the file has only the keys of release 1.0, so the downtilt of \"%s\" is the same "
                "at "
                "every bearing, as it was then; a real panel hears more from the sides. To rotate "
                "the pattern, add \"electrical_tilt_deg\": 0 to the antenna",
                tilted->id);
}

#include "formats/radio/antenna_spec.h"

#include "formats/ground/towers.h"

#define MOST_DBI 50.0

static bool read_azimuths(const Doc *doc, Antenna *antenna) {
    Doc azimuths = doc_get(doc, "azimuth_deg");
    if (!json_is_array(azimuths.value))
        return doc_number(doc, "azimuth_deg", -360, 360, antenna->azimuth_deg);
    antenna->sectors = doc_count(&azimuths);
    if (antenna->sectors < 1 || antenna->sectors > MAX_SECTORS)
        return DOC_FAIL(&azimuths, "must list 1 to %d sectors", MAX_SECTORS);
    return doc_numbers(&azimuths, antenna->sectors, 360, "a list of angles", antenna->azimuth_deg);
}

bool read_antenna(const Doc *entry, Antenna *antenna) {
    Doc doc = doc_get(entry, "antenna");
    if (!doc.value)
        return true;
    if (json_object_size(doc.value) == 1 && doc_has(&doc, "gain_dbi")) {
        *antenna = (Antenna){0};
        return doc_number(&doc, "gain_dbi", -MOST_DBI, MOST_DBI, &antenna->gain_dbi);
    }
    *antenna = default_antenna();
    return doc_keys(&doc, "!azimuth_deg downtilt_deg electrical_tilt_deg beamwidth_deg gain_dbi "
                          "elements") &&
           doc_number(&doc, "downtilt_deg", -90, 90, &antenna->downtilt_deg) &&
           doc_number(&doc, "electrical_tilt_deg", -90, 90, &antenna->electrical_tilt_deg) &&
           doc_number(&doc, "beamwidth_deg", 1, 360, &antenna->beamwidth_deg) &&
           doc_number(&doc, "gain_dbi", -MOST_DBI, MOST_DBI, &antenna->gain_dbi) &&
           doc_whole(&doc, "elements", 1, 256, &antenna->elements) && read_azimuths(&doc, antenna);
}

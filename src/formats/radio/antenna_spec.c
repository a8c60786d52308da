/* A site's "antenna". */
#include "formats/ground/towers.h"
#include "formats/radio/msi.h"
#include "formats/radio/specs.h"

#define ROUND_WITHIN_DB 3.0 /* a horizontal cut this even needs no azimuth */

static bool read_azimuths(const Doc *doc, Antenna *antenna) {
    Doc azimuths = doc_get(doc, "azimuth_deg");
    if (!json_is_array(azimuths.value))
        return doc_number(doc, "azimuth_deg", -360, 360, antenna->azimuth_deg);
    antenna->sectors = doc_count(&azimuths);
    if (antenna->sectors < 1 || antenna->sectors > MAX_SECTORS)
        return DOC_FAIL(&azimuths, "must list 1 to %d sectors", MAX_SECTORS);
    return doc_numbers(&azimuths, antenna->sectors, 360, "a list of angles", antenna->azimuth_deg);
}

static bool read_pattern(const Placing *placing, const Doc *doc, Antenna *antenna) {
    static const char *const INCLUDED[] = {"beamwidth_deg", "vertical_beamwidth_deg", "elements",
                                           "electrical_tilt_deg"};
    for (int i = 0; i < COUNT_OF(INCLUDED); i++)
        if (doc_has(doc, INCLUDED[i]))
            return DOC_FAIL(doc, "a \"pattern\" gives the whole shape, so leave out \"%s\"",
                            INCLUDED[i]);
    SCRATCH(scratch, doc->error);
    const char *path = placing_path(placing, &scratch, doc, "pattern");
    if (!doc_has(doc, "gain_dbi"))
        antenna->gain_dbi = NAN;
    return path && (msi_read(placing->scenario, path, antenna) || DOC_FAILED(doc));
}

static bool is_round(const Pattern *pattern) {
    for (int i = 0; pattern && i < pattern->horizontal.count; i++)
        if (pattern->horizontal.at[i].loss_db > ROUND_WITHIN_DB)
            return false;
    return pattern;
}

static bool check_aim(const Placing *placing, const Doc *doc, Antenna *antenna) {
    if (!antenna->tracking)
        return doc_has(doc, "azimuth_deg") || is_round(antenna->pattern) ||
               DOC_FAIL(doc, "\"azimuth_deg\" is missing");
    bool aimed = doc_has(doc, "azimuth_deg") || antenna->downtilt_deg != 0 ||
                 antenna->electrical_tilt_deg != 0;
    antenna->electrical_tilt_deg = 0;
    return !aimed ||
           note(&placing->scenario->notes,
                "%s: a tracking antenna aims itself, so its azimuth and tilt are not used",
                doc->place);
}

bool read_antenna(const Placing *placing, const Doc *entry, Antenna *antenna) {
    Doc doc = doc_get(entry, "antenna");
    if (!doc.value)
        return true;
    *antenna = default_antenna();
    TRY(doc_keys(&doc, "azimuth_deg downtilt_deg electrical_tilt_deg beamwidth_deg "
                       "vertical_beamwidth_deg gain_dbi elements pattern tracking") &&
        doc_number(&doc, "downtilt_deg", -90, 90, &antenna->downtilt_deg) &&
        doc_number(&doc, "electrical_tilt_deg", -90, 90, &antenna->electrical_tilt_deg) &&
        doc_number(&doc, "beamwidth_deg", 1, 360, &antenna->beamwidth_deg) &&
        doc_number(&doc, "vertical_beamwidth_deg", 1, 360, &antenna->vertical_beamwidth_deg) &&
        doc_number(&doc, "gain_dbi", -MOST_ANTENNA_DBI, MOST_ANTENNA_DBI, &antenna->gain_dbi) &&
        doc_whole(&doc, "elements", 1, 256, &antenna->elements) &&
        doc_flag(&doc, "tracking", &antenna->tracking) && read_azimuths(&doc, antenna));
    if (json_object_size(doc.value) == 1 && doc_has(&doc, "gain_dbi")) {
        *antenna = (Antenna){.gain_dbi = antenna->gain_dbi};
        return true;
    }
    if (doc_has(&doc, "pattern"))
        TRY(read_pattern(placing, &doc, antenna));
    return check_aim(placing, &doc, antenna);
}

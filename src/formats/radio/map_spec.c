/* The scenario's "radio_map". */
#include "formats/ground/footprints.h"
#include "formats/radio/links_csv.h"
#include "formats/radio/specs.h"
#include "radiomap/antenna.h"
#include "radiomap/model.h"
#include "radiomap/series.h"
#include "radiomap/validity.h"

#define MOST_ERROR_DB 30.0
#define DEFAULT_ERROR_DISTANCE_M 50.0

static bool read_model(Placing *placing, const Doc *doc) {
    Scenario *scenario = placing->scenario;
    ModelSpec spec = {MODEL_PAPER, NAN, NAN, NAN, NAN, NAN, NAN, NAN, NAN};
    double error_distance_m = DEFAULT_ERROR_DISTANCE_M;
    int kind = 0;
    Options seed = options_unset();
    Doc seed_doc = doc_get(doc, "seed");
    TRY(doc_keys(doc, "!type !model buildings seed shadow_db shadow_distance_m kappa_air kappa_los "
                      "kappa_nlos error_db error_distance_m diffraction_margin_db") &&
        doc_word(doc, "model", MODEL_NAMES, &kind) &&
        (!seed_doc.value || doc_option(&seed_doc, GROUP_OTHER, "seed", &seed)) &&
        doc_number(doc, "shadow_db", 0, MOST_ERROR_DB, &spec.shadow_db) &&
        doc_number(doc, "shadow_distance_m", 0.01, 1e6, &spec.shadow_distance_m) &&
        doc_number(doc, "kappa_air", 1e-6, 1e12, &spec.kappa_air) &&
        doc_number(doc, "kappa_los", 1e-6, 1e12, &spec.kappa_los) &&
        doc_number(doc, "kappa_nlos", 1e-6, 1e12, &spec.kappa_nlos) &&
        doc_number(doc, "error_db", 0, MOST_ERROR_DB, &spec.error_db) &&
        doc_number(doc, "diffraction_margin_db", 0, 1000, &spec.diffraction_margin_db) &&
        doc_number(doc, "error_distance_m", 0.01, 1e9, &error_distance_m));
    spec.kind = (ModelKind)kind;
    spec.seed = seed.seed;
    if (isnan(spec.seed) && !(isnan(spec.shadow_db) && isnan(spec.shadow_distance_m)))
        return DOC_FAIL(doc, "shadowing belongs to a random field, which needs a \"seed\"; for a "
                             "real plan, give \"error_db\"");
    if (isnan(scenario->carrier_ghz))
        return BAD_INPUT(doc->error, "radio: the key \"carrier_ghz\" is missing; a model needs it");
    for (int s = 0; s < scenario->sites.count; s++)
        if (!scenario->sites.at[s].track.fixes.count)
            return DOC_FAIL(
                doc,
                "a model needs positions, but \"%s\" has no \"position\", \"flight\" or \"track\"",
                site_id(scenario, s));
    Doc buildings = doc_get(doc, "buildings");
    if (buildings.value && spec.kind == MODEL_FREE_SPACE)
        return DOC_FAIL(&buildings,
                        "free-space has no loss for a blocked link; choose a model such as umi-av");
    if (buildings.value)
        TRY(read_buildings(placing, &buildings));
    TRY(scenario->map = model_map_new(scenario, &spec));
    scenario->map->error_distance_m = error_distance_m;
    return validity_review(scenario, spec.kind);
}

static bool read_links(Placing *placing, const Doc *doc) {
    Scenario *scenario = placing->scenario;
    SCRATCH(scratch, doc->error);
    double error_db = 0;
    TRY(doc_keys(doc, "!type file error_db") &&
        doc_number(doc, "error_db", 0, MOST_ERROR_DB, &error_db));
    for (int s = 0; s < scenario->sites.count; s++)
        if (!antenna_is_isotropic(&scenario->sites.at[s].antenna) || scenario->sites.at[s].own_map)
            return DOC_FAIL(doc,
                            "\"links\" gives every gain, so \"%s\" cannot have an antenna or a map",
                            site_id(scenario, s));
    if (scenario->terrain)
        TRY(note(&scenario->notes,
                 "\"links\" gives every gain, so the terrain changes none of them"));
    TRY(scenario->map = series_map_new(scenario, error_db));
    scenario->map->error_distance_m = INFINITY;
    if (!doc_has(doc, "file"))
        return true; /* the gains will come from memory */
    const char *path = placing_path(placing, &scratch, doc, "file");
    return path && (links_csv_read(scenario, path) || DOC_FAILED(doc));
}

bool read_radio_map(Placing *placing, const Doc *doc) {
    static const char *const TYPES[] = {"model", "links", NULL};
    static bool (*const READERS[])(Placing *, const Doc *) = {read_model, read_links};
    int type = -1;
    TRY(doc_word(doc, "type", TYPES, &type));
    if (type < 0)
        return DOC_FAIL(doc, "needs a \"type\": \"model\" or \"links\"");
    return READERS[type](placing, doc);
}

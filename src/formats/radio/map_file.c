#include "formats/radio/map_file.h"

#include "core/limits.h"
#include "formats/ground/placing.h"

static bool read_cells(Pool *pool, const Doc *root, Fitted *map) {
    Doc cells;
    TRY(doc_list(root, "cells", MAX_ROWS, &cells) && RESERVE(pool, map->cells, doc_count(&cells)));
    for (int i = 0; i < doc_count(&cells); i++) {
        Doc row = doc_item(&cells, i);
        double v[5];
        TRY(doc_numbers(&row, 5, 1e8, "[east_m, north_m, height_m, gain_db, readings]", v));
        if (v[4] < 1 || fabs(v[3]) > 1000)
            return DOC_FAIL(&row, "needs at least one reading, and a gain within 1000 dB");
        map->cells.at[map->cells.count++] = (Cell){{v[0], v[1], v[2]}, v[3], v[4], 0};
    }
    nearest_arrange(map->cells.at, map->cells.count);
    return true;
}

static bool read_root(Pool *pool, const Doc *root, Fitted *map) {
    static const char *const KINDS[] = {"fitted", NULL};
    Doc transmitter = doc_get(root, "transmitter"), trend = doc_get(root, "trend"),
        knots = doc_get(&trend, "at_1m_db"), kriging = doc_get(root, "kriging");
    int kind;
    *map = (Fitted){0};
    if (!doc_has(root, "map"))
        return BAD_INPUT(pool->error, "this is not a map from \"skyferry map fit\"");
    return doc_version(root) &&
           doc_keys(root,
                    "!skyferry !map !transmitter !carrier_ghz !kappa !calibration_db "
                    "flight_error_db height_error_db_per_m !trend !kriging accuracy !cells") &&
           doc_word(root, "map", KINDS, &kind) && doc_keys(&transmitter, "!lat !lon !height_m") &&
           read_lat_lon(&transmitter, &map->transmitter) &&
           doc_number(&transmitter, "height_m", -1e5, 1e5, &map->height_m) &&
           doc_number(root, "carrier_ghz", 0.01, 1000, &map->carrier_ghz) &&
           doc_number(root, "kappa", 0.01, 1e6, &map->kappa) &&
           doc_number(root, "calibration_db", 0, 30, &map->calibration_db) &&
           doc_number(root, "flight_error_db", 0, 1000, &map->flight_error_db) &&
           doc_number(root, "height_error_db_per_m", 0, 10, &map->height_error_db_per_m) &&
           doc_keys(&trend, "!at_1m_db !per_decade_db") &&
           doc_numbers(&knots, TREND_KNOTS, 1e4, "six numbers", map->trend_db) &&
           doc_number(&trend, "per_decade_db", -1e3, 1e3, &map->trend_db[TREND_KNOTS]) &&
           doc_keys(&kriging, "!range_m !vertical !spread_db !error_scale") &&
           doc_number(&kriging, "range_m", 0.1, 1e6, &map->range_m) &&
           doc_number(&kriging, "vertical", 0.001, 1000, &map->vertical) &&
           doc_number(&kriging, "spread_db", 0.001, 1000, &map->spread_db) &&
           doc_number(&kriging, "error_scale", 0, 100, &map->error_scale) &&
           read_cells(pool, root, map);
}

bool map_read(Pool *pool, const char *path, Fitted *map) {
    SCRATCH(scratch, pool->error);
    Doc root;
    return (doc_read(&scratch, path, NULL, &root) && read_root(pool, &root, map)) ||
           FAILED_AT(pool->error, "%s", source_name(path));
}

void map_write(const Fitted *map, const Accuracy *accuracy, Text *json) {
    text_add(json,
             "{\n  \"skyferry\": 1,\n  \"map\": \"fitted\",\n  \"transmitter\": {\"lat\": %.10g, "
             "\"lon\": %.11g, \"height_m\": %g},\n"
             "  \"carrier_ghz\": %.10g,\n  \"kappa\": %g,\n  \"calibration_db\": %g,\n  "
             "\"flight_error_db\": %.4f,\n  \"height_error_db_per_m\": %g,\n  \"trend\": "
             "{\"at_1m_db\": [",
             map->transmitter.lat, map->transmitter.lon, map->height_m, map->carrier_ghz,
             map->kappa, map->calibration_db, map->flight_error_db, map->height_error_db_per_m);
    for (int i = 0; i < TREND_KNOTS; i++)
        text_add(json, "%s%.4f", i ? ", " : "", map->trend_db[i]);
    text_add(json,
             "], \"per_decade_db\": %.4f},\n  \"kriging\": {\"range_m\": %g, \"vertical\": %g, "
             "\"spread_db\": %.4f, \"error_scale\": %.4f},\n"
             "  \"accuracy\": {\"held_out\": \"%s\", \"rmse_db\": %.2f, \"trend_rmse_db\": %.2f, "
             "\"above_p99\": %.4f},\n  \"cells\": [",
             map->trend_db[TREND_KNOTS], map->range_m, map->vertical, map->spread_db,
             map->error_scale, accuracy->by_flight ? "flights" : "blocks", accuracy->rmse_db,
             accuracy->trend_rmse_db, accuracy->above_p99);
    for (int i = 0; i < map->cells.count; i++) {
        const Cell *cell = &map->cells.at[i];
        text_add(json, "%s\n    [%.2f, %.2f, %.2f, %.2f, %.0f]", i ? "," : "", cell->at.x,
                 cell->at.y, cell->at.z, cell->value_db, cell->readings);
    }
    text_put(json, "\n  ]\n}\n");
}

/* Input past one of these is refused by name. docs/limits.md lists them for users. */
#ifndef SKF_CORE_LIMITS_H
#define SKF_CORE_LIMITS_H

enum {
    MAX_FILE_BYTES = 256 << 20, /* any file that is read whole, after unpacking */
    MAX_JSON_VALUES = 8000000,
    MAX_LINE_BYTES = 1 << 20,
    MAX_UNPACK_RATIO = 200,
    MAX_NESTING = 64,
    MAX_ID_BYTES = 256,
    MAX_NODES = 5000,
    MAX_PROTECTED = 20000,
    MAX_TRANSFERS = 2000,
    MAX_MODES = 256, /* rows of a rate table */
    MAX_SPLIT = 1000,
    MAX_PIECES = 10000, /* whole pieces in one solve */
    MAX_SLOTS = 200000,
    MAX_NODE_SLOTS = 30000000,
    MAX_MISSION_ITEMS = 65535,
    MAX_TRACK_POINTS = 2000000,
    MAX_ROWS = 10000000, /* of links or measurements */
    MAX_GRID_CELLS = 50000000,
    MAX_TILES = 1000,
    MAX_TERRAIN_CELLS = 16000000,   /* more are thinned out, not refused */
    MAX_UNPACKED_CELLS = 400000000, /* of one raster, to get at the part that is needed */
    MAX_STUDY_RUNS = 2000000,
};

#define MAX_TIME_S 1e7
#define MAX_DISTANCE_M 5e5
#define LOWEST_CARRIER_GHZ 0.01
#define HIGHEST_CARRIER_GHZ 1000.0
#define NARROWEST_MHZ 1e-6
#define WIDEST_MHZ 1e5
#define MOST_LIMIT_DB 300.0 /* in any unit of a licence */
#define MOST_NOISE_FIGURE_DB 100.0

#endif

#include "formats/terrain/mosaic.h"

#include "core/limits.h"
#include "core/units.h"
#include "terrain/doubts.h"

#define ROUGH_WARP_M 3000.0 /* a size that makes a warp just fine enough to find its range */
#define LONGEST_SIDE 65536.0

/* The terrain's cells: every `stride`th of a tile's, from `first` on, even past its edges. */
typedef struct Lattice {
    const Tile *tile;
    Point first;
    double stride;
} Lattice;

typedef struct Mosaic {
    Tiles *tiles;
    const Frame *frame;
    double size_m;
    Lattice lattice;
    Surface *ground;
} Mosaic;

/* A tile that reaches under the area. */
typedef struct Layer {
    const Mosaic *mosaic;
    const Tile *tile;
    double fineness; /* how many of its cells would cover the area, in steps of an eighth octave */
} Layer;

static Point local_to_tile(const void *context, Point at) {
    const Layer *layer = context;
    const Frame *frame = layer->mosaic->frame;
    return tile_cell(layer->tile, frame_unproject(frame, at), frame->origin.lon);
}

static Point lattice_cell(const Lattice *lattice, Point tile_cell) {
    return (Point){(tile_cell.x - lattice->first.x) / lattice->stride,
                   (tile_cell.y - lattice->first.y) / lattice->stride, 0};
}

static Point tile_to_lattice(const void *context, Point cell) {
    const Layer *layer = context;
    const Mosaic *mosaic = layer->mosaic;
    return lattice_cell(&mosaic->lattice, tile_cell_in(layer->tile, cell, mosaic->lattice.tile,
                                                       mosaic->frame->origin.lon));
}

static Point lattice_to_tile(const void *context, Point cell) {
    const Layer *layer = context;
    const Lattice *lattice = &layer->mosaic->lattice;
    Point own = {lattice->first.x + cell.x * lattice->stride,
                 lattice->first.y + cell.y * lattice->stride, 0};
    return tile_cell_in(lattice->tile, own, layer->tile, layer->mosaic->frame->origin.lon);
}

static bool range_of(Mapping *mapping, const Layer *layer, Box domain, Box *range, Error *error) {
    SCRATCH(scratch, error);
    Warp warp;
    TRY(warp_tabulate(&scratch, mapping, layer, domain, ROUGH_WARP_M, &warp));
    *range = warp.range;
    return true;
}

static bool touches(const Tile *tile, Box cells) {
    return cells.high.x >= -0.5 && cells.low.x <= tile->columns - 0.5 && cells.high.y >= -0.5 &&
           cells.low.y <= tile->rows - 0.5;
}

/* The whole cells around a box, with one to spare. */
static Box widened(Box cells) {
    return (Box){{floor(cells.low.x) - 1, floor(cells.low.y) - 1, 0},
                 {ceil(cells.high.x) + 1, ceil(cells.high.y) + 1, 0}};
}

static Box clipped(Box cells, int columns, int rows) {
    return (Box){{clamp(cells.low.x, 0, columns - 1), clamp(cells.low.y, 0, rows - 1), 0},
                 {clamp(cells.high.x, 0, columns - 1), clamp(cells.high.y, 0, rows - 1), 0}};
}

static double stride_for(Box cells, double most_cells) {
    double columns = cells.high.x - cells.low.x + 1, rows = cells.high.y - cells.low.y + 1;
    return ceil(greater(sqrt(columns * rows / most_cells), greater(columns, rows) / LONGEST_SIDE));
}

static int compare_layers(const void *left, const void *right) {
    const Layer *a = left, *b = right;
    return a->fineness != b->fineness ? ORDER(b->fineness, a->fineness) : ORDER(a->tile, b->tile);
}

/* Bilinear among the neighbours that are land; NaN unless the nearest is. */
static double elevation_at(RasterWindow window, const float *elevations_m, Point cell) {
    double x = clamp((cell.x - window.first_column) / window.stride, 0, window.columns - 1);
    double y = clamp((cell.y - window.first_row) / window.stride, 0, window.rows - 1);
    if (!is_land(elevations_m[lround(y) * window.columns + lround(x)]))
        return NAN;
    double sum = 0, total = 0;
    for (int corner = 0; corner < 4; corner++) {
        int column = (int)x + (corner & 1), row = (int)y + (corner >> 1);
        double weight = (1 - fabs(x - column)) * (1 - fabs(y - row));
        if (weight <= 0 || !is_land(elevations_m[(size_t)row * window.columns + column]))
            continue;
        sum += weight * elevations_m[(size_t)row * window.columns + column];
        total += weight;
    }
    return sum / total;
}

/* Fills those cells of the terrain that are still empty and that the window covers. */
static bool paste(Pool *pool, const Layer *layer, Box covered, RasterWindow window,
                  const float *elevations_m) {
    Surface *ground = layer->mosaic->ground;
    Box outline = {{covered.low.x - 1, covered.low.y - 1, 0},
                   {covered.high.x + 1, covered.high.y + 1, 0}};
    Box cells;
    Warp to_tile;
    TRY(range_of(tile_to_lattice, layer, outline, &cells, pool->error));
    cells = clipped(widened(cells), ground->columns, ground->rows);
    TRY(warp_tabulate(pool, lattice_to_tile, layer, cells, layer->mosaic->size_m, &to_tile));
    for (int row = (int)cells.low.y; row <= cells.high.y; row++) {
        for (int column = (int)cells.low.x; column <= cells.high.x; column++) {
            float *z = &ground->z[(size_t)row * ground->columns + column];
            if (!isnan(*z))
                continue;
            Point cell = warp_apply(&to_tile, (Point){column, row, 0});
            if (touches(layer->tile, (Box){cell, cell}))
                *z = (float)elevation_at(window, elevations_m, cell);
        }
    }
    return true;
}

static bool add_layer(const Layer *layer, Error *error) {
    SCRATCH(scratch, error);
    const Tile *tile = layer->tile;
    const Surface *ground = layer->mosaic->ground;
    Box cells = {{0, 0, 0}, {ground->columns - 1, ground->rows - 1, 0}};
    TRY(range_of(lattice_to_tile, layer, cells, &cells, error));
    if (!touches(tile, cells))
        return true;
    cells = clipped(widened(cells), tile->columns, tile->rows);
    int stride = (int)stride_for(cells, 2.0 * MAX_TERRAIN_CELLS);
    RasterWindow window = {(int)cells.low.x, (int)cells.low.y,
                           (int)(cells.high.x - cells.low.x) / stride + 1,
                           (int)(cells.high.y - cells.low.y) / stride + 1, stride};
    float *elevations_m;
    TRY(ALLOC(&scratch, elevations_m, (size_t)window.rows * window.columns));
    Tiles *tiles = layer->mosaic->tiles;
    if (!raster_read(tiles->gdal, tile->name, window, elevations_m))
        return FAILED_AT(error, "%s", tile->path);
    for (size_t i = 0; i < (size_t)window.rows * window.columns; i++)
        elevations_m[i] = (float)(elevations_m[i] * tile->unit_m);
    TRY(doubt_cells(&(Surface){window.rows, window.columns, elevations_m}, tile->path,
                    tiles->gdal->notes, &tiles->in_doubt));
    return paste(&scratch, layer, cells, window, elevations_m);
}

/* Chooses the terrain's cells, and leaves them empty. */
static bool lay_out(Pool *pool, Mosaic *mosaic, const Layer *finest, Box area, Terrain *terrain) {
    Warp *warp = &terrain->to_cells;
    TRY(warp_tabulate(pool, local_to_tile, finest, area, mosaic->size_m, warp));
    Box cells = widened(warp->range);
    double stride = stride_for(cells, MAX_TERRAIN_CELLS);
    if (!warp->whole || !isfinite(stride))
        return BAD_INPUT(pool->error, "%s: its projection does not reach over the whole scenario",
                         finest->tile->path);
    mosaic->lattice = (Lattice){finest->tile, cells.low, stride};
    for (int i = 0; i < (warp->steps + 1) * (warp->steps + 1); i++)
        warp->images[i] = lattice_cell(&mosaic->lattice, warp->images[i]);
    Point last = lattice_cell(&mosaic->lattice, cells.high);
    Surface *ground = &terrain->ground;
    *ground = (Surface){imax(2, (int)ceil(last.y) + 1), imax(2, (int)ceil(last.x) + 1), NULL};
    TRY(ALLOC(pool, ground->z, (size_t)ground->rows * ground->columns));
    for (size_t i = 0; i < (size_t)ground->rows * ground->columns; i++)
        ground->z[i] = NAN;
    return true;
}

static bool has_ground(const Surface *ground) {
    for (size_t i = 0; i < (size_t)ground->rows * ground->columns; i++)
        if (!isnan(ground->z[i]))
            return true;
    return false;
}

static bool refuse_elsewhere(const Tiles *tiles, const Frame *frame, const char *problem) {
    return BAD_INPUT(tiles->gdal->pool->error,
                     "%s%s: %s the scenario, which is at latitude %.4f, longitude %.4f",
                     tiles->list.at->path, tiles->list.count > 1 ? " and the other tiles" : "",
                     problem, frame->origin.lat, frame->origin.lon);
}

bool mosaic_build(Pool *pool, Tiles *tiles, const Frame *frame, Box area, Terrain *terrain) {
    SCRATCH(scratch, pool->error);
    Mosaic mosaic = {tiles, frame, greater(area.high.x - area.low.x, area.high.y - area.low.y),
                     .ground = &terrain->ground};
    VEC(Layer) layers = {0};
    for (const Tile *tile = tiles->list.at; tile <= &LAST(tiles->list); tile++) {
        Layer layer = {&mosaic, tile, 0};
        Box cells;
        TRY(range_of(local_to_tile, &layer, area, &cells, pool->error));
        layer.fineness =
            round(8 * log2((cells.high.x - cells.low.x) * (cells.high.y - cells.low.y)));
        if (touches(tile, cells) && isfinite(layer.fineness))
            TRY(PUSH(&scratch, layers, layer));
    }
    if (!layers.count)
        return refuse_elsewhere(tiles, frame, "the raster does not cover");
    SORT(layers, compare_layers);
    TRY(lay_out(pool, &mosaic, layers.at, area, terrain));
    for (int i = 0; i < layers.count; i++)
        TRY(add_layer(&layers.at[i], pool->error));
    if (!has_ground(&terrain->ground))
        return refuse_elsewhere(tiles, frame, "there are only voids, or no heights of land, under");
    if (mosaic.lattice.stride > 1)
        TRY(note(tiles->gdal->notes,
                 "%s: its cells under the scenario are too many, so only one in %.0f is used along "
                 "each side",
                 layers.at->tile->path, mosaic.lattice.stride));
    return terrain_finish(pool, terrain);
}

/* A point of a profile lies a share t of the way along its path, and rises e metres above the
 * straight line between the antennas. In those terms, with s = sqrt(2 / (wavelength * length)):
 *
 *     if every e is negative,  nu = s * max(e / sqrt(t (1 - t)))
 *     otherwise,               nu = s * sqrt(max(e / t) * max(e / (1 - t)))
 *
 * So a piece of the path can be skipped if even its highest ground would raise no maximum. */
#include "terrain/diffraction.h"

#include "core/vmath.h"

#define LIGHT_M_PER_NS 0.2998 /* as the recommendation rounds it */
#define HARMLESS_NU (-0.78)   /* an edge this far below the path costs nothing */
#define CELLS_PER_PIECE 4.0
#define NEAREST_SHARE 1e-9 /* keeps a point off the very end of its path */
enum { MOST_PIECES = 96 };

/* The three maxima. The last is kept as a square with its sign. */
typedef struct Skyline {
    double from_start_m, from_end_m, clearance_m2;
} Skyline;

/* The same shares of every path of a bundle. */
typedef struct PathPiece {
    double start, end;
    double widest; /* the most of t (1 - t) */
    double top_z;
    double rise_m; /* no e of any path is larger */
} PathPiece;

/* The extremes of all paths. */
typedef struct Bundle {
    Path low, high;
} Bundle;

static double bullington_db(double nu, double length_m) {
    if (nu <= HARMLESS_NU)
        return 0;
    double edge_db = 6.9 + 20 * vlog10(sqrt(square(nu - 0.1) + 1) + nu - 0.1);
    return edge_db + (1 - vexp(-edge_db / 6)) * (10 + 0.02 * length_m / 1000);
}

/* 1 / s^2. */
static double fresnel_m2(const Diffraction *diffraction, double length_m) {
    return LIGHT_M_PER_NS / diffraction->carrier_ghz * length_m / 2;
}

/* The Earth's curve lifts a point by this times t (1 - t). */
static double bulge_m(const Diffraction *diffraction, double length_m) {
    return square(length_m) / (2 * diffraction->earth_radius_m);
}

static double between(double a, double b, double share) {
    return a + share * (b - a);
}

static double most_rise_m(const PathPiece *piece, const Path *path, double bulge) {
    double lowest_z = lesser(between(path->from.z, path->to.z, piece->start),
                             between(path->from.z, path->to.z, piece->end));
    return piece->top_z + bulge * piece->widest - lowest_z;
}

static bool may_raise(const Skyline *skyline, const PathPiece *piece, double rise_m) {
    if (skyline->from_start_m > 0)
        return rise_m > skyline->from_start_m * piece->start ||
               rise_m > skyline->from_end_m * (1 - piece->end);
    return rise_m * fabs(rise_m) > skyline->clearance_m2 * piece->widest;
}

/* One path, seen along one axis of the cells. */
typedef struct Axis {
    double start, span, per_span; /* along it */
    double side_start, side_span; /* across it */
    size_t stride, side_stride;
    int last_side; /* the last cell that has a neighbour beyond it */
} Axis;

static Axis axis_of(const Surface *surface, const Path *path, bool by_column) {
    double dx = path->to.x - path->from.x, dy = path->to.y - path->from.y;
    size_t columns = (size_t)surface->columns;
    if (by_column)
        return (Axis){path->from.x, dx, 1 / dx, path->from.y, dy, 1, columns, surface->rows - 2};
    return (Axis){path->from.y, dy, 1 / dy, path->from.x, dx, columns, 1, surface->columns - 2};
}

/* Adds the points where a piece of the path crosses this axis's lines of cell centres. */
static inline void add_crossings(const Surface *surface, const Path *path, const Axis *axis,
                                 const PathPiece *piece, double bulge, Skyline *skyline) {
    double a = axis->start + piece->start * axis->span, b = axis->start + piece->end * axis->span;
    for (int line = (int)lesser(a, b) + 1; line <= (int)greater(a, b); line++) {
        double t = clamp((line - axis->start) * axis->per_span, NEAREST_SHARE, 1 - NEAREST_SHARE);
        double side = axis->side_start + t * axis->side_span, width = t * (1 - t);
        int cell = imin((int)side, axis->last_side);
        const float *z = &surface->z[line * axis->stride + cell * axis->side_stride];
        double rise_m = between(z[0], z[axis->side_stride], side - cell) + bulge * width -
                        between(path->from.z, path->to.z, t);
        double scaled_m = rise_m / width;
        skyline->from_start_m = greater(skyline->from_start_m, scaled_m * (1 - t));
        skyline->from_end_m = greater(skyline->from_end_m, scaled_m * t);
        skyline->clearance_m2 = greater(skyline->clearance_m2, scaled_m * fabs(rise_m));
    }
}

static double path_loss_db(const Diffraction *diffraction, const Path *path,
                           const PathPiece *pieces, int count, double least_nu) {
    const Surface *surface = diffraction->surface;
    double fresnel = fresnel_m2(diffraction, path->length_m);
    double bulge = bulge_m(diffraction, path->length_m), least_m2 = -square(least_nu) * fresnel;
    Skyline skyline = {0, 0, least_m2};
    Axis columns = axis_of(surface, path, true), rows = axis_of(surface, path, false);
    for (const PathPiece *piece = pieces; piece < pieces + count; piece++) {
        if (!may_raise(&skyline, piece, most_rise_m(piece, path, bulge)))
            continue;
        add_crossings(surface, path, &columns, piece, bulge, &skyline);
        add_crossings(surface, path, &rows, piece, bulge, &skyline);
    }
    if (skyline.clearance_m2 == least_m2)
        return 0;
    double nu = skyline.from_start_m > 0 ? sqrt(skyline.from_start_m * skyline.from_end_m / fresnel)
                                         : -sqrt(-skyline.clearance_m2 / fresnel);
    return greater(0, bullington_db(nu, path->length_m) - diffraction->margin_db);
}

static Point lowest_of(Point a, Point b) {
    return (Point){lesser(a.x, b.x), lesser(a.y, b.y), lesser(a.z, b.z)};
}

static Point highest_of(Point a, Point b) {
    return (Point){greater(a.x, b.x), greater(a.y, b.y), greater(a.z, b.z)};
}

static Bundle bundle_of(const Path *paths, int count) {
    Path low = paths[0], high = paths[0];
    for (const Path *path = paths + 1; path < paths + count; path++) {
        low = (Path){lowest_of(low.from, path->from), lowest_of(low.to, path->to), 0};
        high = (Path){highest_of(high.from, path->from), highest_of(high.to, path->to),
                      greater(high.length_m, path->length_m)};
    }
    return (Bundle){low, high};
}

static Point along(const Path *path, double share) {
    return (Point){between(path->from.x, path->to.x, share),
                   between(path->from.y, path->to.y, share), 0};
}

static PathPiece piece_of(const Diffraction *diffraction, const Bundle *bundle, double start,
                          double end) {
    double middle = clamp(0.5, start, end);
    Box cells = {lowest_of(along(&bundle->low, start), along(&bundle->low, end)),
                 highest_of(along(&bundle->high, start), along(&bundle->high, end))};
    PathPiece piece = {start, end, middle * (1 - middle),
                       terrain_top_z(diffraction->terrain, cells)};
    piece.rise_m = most_rise_m(&piece, &bundle->low, bulge_m(diffraction, bundle->high.length_m));
    return piece;
}

/* The pieces in which the ground may come near some path. The highest come first, since they are
 * the most likely to hide the rest. */
static int find_obstacles(const Diffraction *diffraction, const Bundle *bundle, double least_nu,
                          PathPiece *pieces) {
    double cells = greater(fabs(bundle->low.to.x - bundle->low.from.x),
                           fabs(bundle->low.to.y - bundle->low.from.y));
    int total = (int)clamp(cells / CELLS_PER_PIECE, 1, MOST_PIECES), count = 0;
    Skyline clear = {0, 0, -square(least_nu) * fresnel_m2(diffraction, bundle->high.length_m)};
    for (int i = 0; i < total; i++) {
        PathPiece piece = piece_of(diffraction, bundle, (double)i / total, (double)(i + 1) / total);
        if (!may_raise(&clear, &piece, piece.rise_m))
            continue;
        int place = count++;
        for (; place > 0 && pieces[place - 1].rise_m < piece.rise_m; place--)
            pieces[place] = pieces[place - 1];
        pieces[place] = piece;
    }
    return count;
}

void diffraction_losses(const Diffraction *diffraction, const Path *paths, int count,
                        double *loss_db) {
    Bundle bundle = bundle_of(paths, count);
    bool grazing_counts = bullington_db(0, bundle.high.length_m) > diffraction->margin_db;
    double least_nu = grazing_counts ? HARMLESS_NU : 0;
    PathPiece pieces[MOST_PIECES];
    int obstacles = find_obstacles(diffraction, &bundle, least_nu, pieces);
    for (int i = 0; i < count; i++)
        loss_db[i] = obstacles && paths[i].length_m > 0
                         ? path_loss_db(diffraction, &paths[i], pieces, obstacles, least_nu)
                         : 0;
}

double radio_horizon_m(double height_a_m, double height_b_m) {
    return sqrt(2 * EFFECTIVE_EARTH_RADIUS_M * greater(height_a_m, LOWEST_ANTENNA_M)) +
           sqrt(2 * EFFECTIVE_EARTH_RADIUS_M * greater(height_b_m, LOWEST_ANTENNA_M));
}

double beyond_horizon_db_per_m(double carrier_ghz) {
    double wavelength_m = LIGHT_M_PER_NS / carrier_ghz;
    return 17.6 * vexp(vlog(M_PI / (wavelength_m * square(EFFECTIVE_EARTH_RADIUS_M))) / 3);
}

#include "terrain/warp.h"

#include "core/units.h"

/* Between entries this far apart, a map projection departs from a straight line by millimetres. */
#define STEP_M 300.0
enum { MOST_STEPS = 256 };

void box_include(Box *box, Point at) {
    if (!isfinite(at.x + at.y))
        return;
    box->low = (Point){lesser(box->low.x, at.x), lesser(box->low.y, at.y), 0};
    box->high = (Point){greater(box->high.x, at.x), greater(box->high.y, at.y), 0};
}

bool warp_tabulate(Pool *pool, Mapping *mapping, const void *context, Box domain, double size_m,
                   Warp *warp) {
    int steps = (int)clamp(ceil(size_m / STEP_M), 1, MOST_STEPS);
    *warp = (Warp){.domain = domain, .steps = steps, .range = box_empty(), .whole = true};
    TRY(ALLOC(pool, warp->images, (steps + 1) * (steps + 1)));
    for (int row = 0; row <= steps; row++) {
        for (int column = 0; column <= steps; column++) {
            Point at = {domain.low.x + (domain.high.x - domain.low.x) * column / steps,
                        domain.low.y + (domain.high.y - domain.low.y) * row / steps, 0};
            Point image = mapping(context, at);
            warp->images[row * (steps + 1) + column] = image;
            warp->whole &= isfinite(image.x + image.y) != 0;
            box_include(&warp->range, image);
        }
    }
    return true;
}

Point warp_apply(const Warp *warp, Point at) {
    const Box *domain = &warp->domain;
    int steps = warp->steps;
    double x = steps * clamp((at.x - domain->low.x) / (domain->high.x - domain->low.x), 0, 1);
    double y = steps * clamp((at.y - domain->low.y) / (domain->high.y - domain->low.y), 0, 1);
    int column = imin((int)x, steps - 1), row = imin((int)y, steps - 1);
    const Point *below = &warp->images[row * (steps + 1) + column], *above = below + steps + 1;
    double u = x - column, v = y - row;
    return (Point){bilinear(below[0].x, below[1].x, above[0].x, above[1].x, u, v),
                   bilinear(below[0].y, below[1].y, above[0].y, above[1].y, u, v), 0};
}

#include "radiomap/nearest.h"

#include "core/pool.h"
#include "core/units.h"

enum { LEAF = 8 };

static int compare_along(Point a, Point b, bool north) {
    int first = north ? ORDER(a.y, b.y) : ORDER(a.x, b.x),
        second = north ? ORDER(a.x, b.x) : ORDER(a.y, b.y);
    return first ? first : second ? second : ORDER(a.z, b.z);
}

static int compare_east(const void *a, const void *b) {
    return compare_along(((const Cell *)a)->at, ((const Cell *)b)->at, false);
}

static int compare_north(const void *a, const void *b) {
    return compare_along(((const Cell *)a)->at, ((const Cell *)b)->at, true);
}

static void arrange(Cell *cells, int count, bool north) {
    if (count <= LEAF)
        return;
    sort_items(cells, count, sizeof *cells, north ? compare_north : compare_east);
    arrange(cells, count / 2, !north);
    arrange(cells + count / 2 + 1, count - count / 2 - 1, !north);
}

void nearest_arrange(Cell *cells, int count) {
    arrange(cells, count, false);
}

double scaled_distance2(Point a, Point b, double vertical) {
    return square(a.x - b.x) + square(a.y - b.y) + square(vertical * (a.z - b.z));
}

typedef struct Query {
    Point at;
    double vertical;
    int skipped_fold;
    Nearest found;
} Query;

static double reach2(const Query *query) {
    return query->found.count < NEIGHBOURS ? INFINITY : query->found.distance2[NEIGHBOURS - 1];
}

static void consider(Query *query, const Cell *cell) {
    Nearest *found = &query->found;
    double distance2 = scaled_distance2(cell->at, query->at, query->vertical);
    if (cell->fold == query->skipped_fold || !(distance2 < reach2(query)))
        return;
    found->count = imin(found->count + 1, NEIGHBOURS);
    int place = found->count - 1;
    for (; place > 0 && found->distance2[place - 1] > distance2; place--) {
        found->cells[place] = found->cells[place - 1];
        found->distance2[place] = found->distance2[place - 1];
    }
    found->cells[place] = cell;
    found->distance2[place] = distance2;
}

/* `east` and `north` are how far the point lies outside the box of these cells. */
static void visit(Query *query, const Cell *cells, int count, bool by_north, double east,
                  double north) {
    if (square(east) + square(north) >= reach2(query))
        return;
    if (count <= LEAF) {
        for (int i = 0; i < count; i++)
            consider(query, &cells[i]);
        return;
    }
    const Cell *middle = &cells[count / 2], *halves[] = {cells, middle + 1};
    int sizes[] = {count / 2, count - count / 2 - 1};
    double beyond = by_north ? query->at.y - middle->at.y : query->at.x - middle->at.x;
    int near = beyond > 0;
    visit(query, halves[near], sizes[near], !by_north, east, north);
    consider(query, middle);
    visit(query, halves[!near], sizes[!near], !by_north, by_north ? east : beyond,
          by_north ? beyond : north);
}

Nearest nearest_find(const Cell *cells, int count, Point at, double vertical, int skipped_fold) {
    Query query = {at, vertical, skipped_fold, {0}};
    visit(&query, cells, count, false, 0, 0);
    return query.found;
}

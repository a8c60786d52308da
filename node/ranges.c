#include "ranges.h"

Range range_overlap(Range a, Range b) {
    return (Range){a.first > b.first ? a.first : b.first, a.end < b.end ? a.end : b.end};
}

Range range_hull(Range a, Range b) {
    if (!range_bytes(a) || !range_bytes(b))
        return range_bytes(a) ? a : b;
    return (Range){a.first < b.first ? a.first : b.first, a.end > b.end ? a.end : b.end};
}

int ranges_find(const Ranges *set, int64_t byte) {
    int low = 0, high = set->count;
    while (low < high) {
        int middle = low + (high - low) / 2;
        if (set->at[middle].end > byte)
            high = middle;
        else
            low = middle + 1;
    }
    return low;
}

/* Puts `count` ranges in the place of those from `first` to `end`. */
static bool splice(Pool *pool, Ranges *set, int first, int end, const Range *ranges, int count) {
    TRY(RESERVE(pool, *set, set->count + 2));
    copy_items(set->at + first + count, set->at + end, set->count - end, sizeof(Range));
    copy_items(set->at + first, ranges, count, sizeof(Range));
    set->count += count - (end - first);
    return true;
}

bool ranges_add(Pool *pool, Ranges *set, Range range) {
    if (!range_bytes(range))
        return true;
    int first = ranges_find(set, range.first - 1), end = first;
    while (end < set->count && set->at[end].first <= range.end)
        range = range_hull(range, set->at[end++]);
    return splice(pool, set, first, end, &range, 1);
}

bool ranges_remove(Pool *pool, Ranges *set, Range range) {
    int first = ranges_find(set, range.first), end = first, count = 0;
    while (end < set->count && set->at[end].first < range.end)
        end++;
    if (first == end || !range_bytes(range))
        return true;
    Range kept[2];
    if (set->at[first].first < range.first)
        kept[count++] = (Range){set->at[first].first, range.first};
    if (set->at[end - 1].end > range.end)
        kept[count++] = (Range){range.end, set->at[end - 1].end};
    return splice(pool, set, first, end, kept, count);
}

Range ranges_first_inside(const Ranges *set, Range within) {
    int index = ranges_find(set, within.first);
    return index < set->count ? range_overlap(set->at[index], within) : (Range){0, 0};
}

Range ranges_first_outside(const Ranges *set, Range within) {
    int index = ranges_find(set, within.first);
    if (index < set->count && set->at[index].first <= within.first)
        within.first = set->at[index++].end;
    if (index < set->count && set->at[index].first < within.end)
        within.end = set->at[index].first;
    return within;
}

int64_t ranges_lacking(const Ranges *set, Range within) {
    int64_t bytes = range_bytes(within);
    for (int i = ranges_find(set, within.first); i < set->count && set->at[i].first < within.end;
         i++)
        bytes -= range_bytes(range_overlap(set->at[i], within));
    return bytes;
}

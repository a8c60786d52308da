#include "core/ints.h"

bool ints_equal(const Ints *a, const Ints *b) {
    if (a->count != b->count)
        return false;
    for (int i = 0; i < a->count; i++)
        if (a->at[i] != b->at[i])
            return false;
    return true;
}

bool ints_insert(Pool *pool, Ints *sorted, int value) {
    int place = sorted->count;
    while (place > 0 && sorted->at[place - 1] > value)
        place--;
    if (place > 0 && sorted->at[place - 1] == value)
        return true;
    TRY(PUSH(pool, *sorted, value));
    copy_items(&sorted->at[place + 1], &sorted->at[place], sorted->count - 1 - place, sizeof value);
    sorted->at[place] = value;
    return true;
}

/* Short lists of numbers, used as sets. */
#ifndef SKF_CORE_INTS_H
#define SKF_CORE_INTS_H

#include "core/pool.h"

/* The same numbers in the same order? */
bool ints_equal(const Ints *a, const Ints *b);

/* Puts a number into a sorted list, unless it is there. */
bool ints_insert(Pool *pool, Ints *sorted, int value);

#endif

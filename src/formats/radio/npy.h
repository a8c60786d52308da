/* NumPy's .npy and .npz files. */
#ifndef SKF_FORMATS_NPY_H
#define SKF_FORMATS_NPY_H

#include "core/pool.h"

enum { MOST_AXES = 4 };

typedef struct Array {
    int axes;
    long shape[MOST_AXES], stride[MOST_AXES]; /* strides are in bytes */
    int item_bytes;
    bool big_endian;
    const unsigned char *data;
} Array;

/* `key` names an array of an .npz file; it may be NULL if only one has two axes or more. */
bool npy_read(Pool *pool, const char *path, const char *key, Array *array);

double array_value(const Array *array, long offset);

#endif

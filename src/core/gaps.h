/* Filling the gaps of a grid from the values around them. */
#ifndef SKF_CORE_GAPS_H
#define SKF_CORE_GAPS_H

/* Replaces each NaN by interpolating along its row, or along its column where the whole row is
 * NaN. A gap at an edge takes the nearest value. A grid of nothing but NaN stays as it is. */
void fill_gaps(float *values, int rows, int columns);

#endif

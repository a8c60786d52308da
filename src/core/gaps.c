#include "core/gaps.h"

#include <math.h>
#include <stddef.h>

static void fill_line(float *line, int count, size_t stride) {
    int known = -1; /* the last place that had a value */
    for (int next = 0; next <= count; next++) {
        if (next < count && isnan(line[next * stride]))
            continue;
        if (known < 0 && next == count)
            return;
        float before = line[(known < 0 ? next : known) * stride];
        float after = next < count ? line[next * stride] : before;
        for (int i = known + 1; i < next; i++) {
            float share = (float)(i - known) / (float)(next - known);
            line[i * stride] = before == after ? before : (1 - share) * before + share * after;
        }
        known = next;
    }
}

void fill_gaps(float *values, int rows, int columns) {
    int empty_rows = 0;
    for (int row = 0; row < rows; row++) {
        float *line = &values[(size_t)row * columns];
        fill_line(line, columns, 1);
        empty_rows += isnan(line[0]) != 0;
    }
    for (int column = 0; empty_rows && column < columns; column++)
        fill_line(&values[column], rows, (size_t)columns);
}

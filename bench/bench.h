/* Benchmarks report ratios within one run. They use the library's inner interfaces. */
#ifndef SKF_BENCH_BENCH_H
#define SKF_BENCH_BENCH_H

#include <stdio.h>

#include "core/control.h"
#include "core/units.h"

void bench_kernel(void);

#endif

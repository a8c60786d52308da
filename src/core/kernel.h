/* The rate kernel: ln(1 + power * gain) over slots, summed or slot by slot.
 * Every path does the same arithmetic in the same order, so all give the same bits. */
#ifndef SKF_CORE_KERNEL_H
#define SKF_CORE_KERNEL_H

typedef struct Kernel {
    const char *name;
    double (*sum)(const double *power, const double *gain, int count);
    void (*each)(const double *power, const double *gain, int count, double *nats);
} Kernel;

/* The paths that this processor can run, fastest first. NULL past the last. */
const Kernel *kernel_path(int index);

#endif

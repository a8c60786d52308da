/* One harness for each parser. libFuzzer drives them, and a test replays fuzz/corpus/NAME. */
#ifndef SKF_FUZZ_HARNESSES_H
#define SKF_FUZZ_HARNESSES_H

#include <stdbool.h>
#include <stddef.h>

#include "skyferry.h"

typedef struct Harness Harness;

/* NULL past the last, or for an unknown name. */
const char *harness_name(int index);
const Harness *harness_find(const char *name);

/* Hands the bytes to the parser as a file. Returns what the parser did. */
skf_code harness_run(const Harness *harness, const void *bytes, size_t size);

#endif

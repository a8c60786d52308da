/* The entry for libFuzzer. SKYFERRY_HARNESS names the parser. */
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>

#include "harnesses.h"

int LLVMFuzzerTestOneInput(const uint8_t *bytes, size_t size);

int LLVMFuzzerTestOneInput(const uint8_t *bytes, size_t size) {
    const char *name = getenv("SKYFERRY_HARNESS");
    const Harness *harness = harness_find(name ? name : "");
    if (!harness) {
        fputs("set SKYFERRY_HARNESS to the name of a folder in fuzz/corpus\n", stderr);
        exit(2);
    }
    harness_run(harness, bytes, size);
    return 0;
}

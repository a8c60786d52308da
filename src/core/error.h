/* A function that can fail returns false and describes the failure in an Error. */
#ifndef SKF_CORE_ERROR_H
#define SKF_CORE_ERROR_H

#include <math.h>
#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#include "skyferry.h"

typedef skf_error Error;

#define PRINTF_LIKE(format_index) __attribute__((format(printf, format_index, (format_index) + 1)))
#define COUNT_OF(array) ((int)(sizeof(array) / sizeof((array)[0])))

void error_set(Error *error, skf_code code, const char *format, ...) PRINTF_LIKE(3);

/* Puts "<place>: " before the message of a bad input. */
void error_locate(Error *error, const char *format, ...) PRINTF_LIKE(2);

/* Was that failure only a request to stop, or the end of the time allowed? */
static inline bool was_stopped(const Error *error) {
    return error->code == SKF_STOPPED;
}

#define FAIL(error, code, ...) (error_set(error, code, __VA_ARGS__), false)
#define BAD_INPUT(error, ...) FAIL(error, SKF_BAD_INPUT, __VA_ARGS__)
#define FAILED_AT(error, ...) (error_locate(error, __VA_ARGS__), false)
#define NO_MEMORY(error) FAIL(error, SKF_SYSTEM, "out of memory")
#define TRY(success)                                                                               \
    do {                                                                                           \
        if (!(success))                                                                            \
            return false;                                                                          \
    } while (0)

#endif

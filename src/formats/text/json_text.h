/* Hands text to jansson, within limits and safely when memory runs out. */
#ifndef SKF_FORMATS_JSON_TEXT_H
#define SKF_FORMATS_JSON_TEXT_H

#include <jansson.h>

#include "core/pool.h"

/* The value lives as long as `pool`. NULL on failure. Messages count from `first_line`. */
json_t *json_from_text(Pool *pool, const char *text, long first_line);

#endif

#include "formats/terrain/geo_libraries.h"

#include <dlfcn.h>
#include <string.h>

static const struct {
    const char *name;
    size_t offset;
} FUNCTIONS[] = {
#define LOCATE(name) {#name, offsetof(GeoLibraries, name)},
    GEO_FUNCTIONS(LOCATE)
#undef LOCATE
};

static void close_library(void *handle) {
    dlclose(handle);
}

static void end_context(void *libraries) {
    const GeoLibraries *geo = libraries;
    geo->proj_context_destroy(geo->context);
}

static void stay_silent(void *user, int level, const char *message) {
}

static bool load(Pool *pool, GeoLibraries *geo) {
    /* The libraries stay in memory, so only the first load takes time. */
    void *handle = dlopen(SKF_GEOTIFF_LIBRARY, RTLD_LAZY | RTLD_LOCAL | RTLD_NODELETE);
    if (!handle)
        return FAIL(pool->error, SKF_SYSTEM, "reading a GeoTIFF needs libgeotiff: %s", dlerror());
    TRY(pool_defer(pool, close_library, handle));
    for (int i = 0; i < COUNT_OF(FUNCTIONS); i++) {
        void *function = dlsym(handle, FUNCTIONS[i].name);
        if (!function)
            return FAIL(pool->error, SKF_SYSTEM, "reading a GeoTIFF needs %s, which %s lacks",
                        FUNCTIONS[i].name, SKF_GEOTIFF_LIBRARY);
        memcpy((char *)geo + FUNCTIONS[i].offset, &function, sizeof function);
    }
    geo->context = geo->proj_context_create();
    if (!geo->context)
        return NO_MEMORY(pool->error);
    geo->proj_log_func(geo->context, NULL, stay_silent);
    geo->proj_context_set_enable_network(geo->context, 0);
    return pool_defer(pool, end_context, geo);
}

const GeoLibraries *geo_libraries_load(Pool *pool) {
    GeoLibraries *geo;
    return ALLOC(pool, geo, 1) && load(pool, geo) ? geo : NULL;
}

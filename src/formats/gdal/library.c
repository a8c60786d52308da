#include "formats/gdal/library.h"

#include <dlfcn.h>
#include <pthread.h>
#include <string.h>

static const struct {
    const char *name;
    size_t offset;
} FUNCTIONS[] = {
#define LOCATE(name) {#name, offsetof(Gdal, name)},
    GDAL_FUNCTIONS(LOCATE)
#undef LOCATE
};

static const char *const SETTINGS[][2] = {
    {"CPL_VSIL_CURL_ALLOWED_FILENAME", "none"},
    {"GDAL_VRT_ENABLE_PYTHON", "NO"},
    {"GDAL_NUM_THREADS", "1"},                /* other threads would not have these settings */
    {"CPL_VSIL_GZIP_WRITE_PROPERTIES", "NO"}, /* a file beside the user's */
    {"CPL_VSIL_GZIP_SAVE_INFO", "NO"},        /* it would outlast a change to the file */
    {"GTIFF_REPORT_COMPD_CS", "YES"},         /* the vertical system, and so its unit */
};

/* GDAL's list of drivers and PROJ's switch for the network belong to the whole process. */
static pthread_mutex_t turn = PTHREAD_MUTEX_INITIALIZER;

static CPLHTTPResult *refuse_fetch(const char *url, CSLConstList options, GDALProgressFunc progress,
                                   void *progress_context, CPLHTTPFetchWriteFunc write,
                                   void *write_context, void *context) {
    const Gdal *gdal = context;
    CPLHTTPResult *result = gdal->CPLCalloc(1, sizeof *result);
    result->nStatus = 1;
    return result;
}

static void finish(void *context) {
    const Gdal *gdal = context;
    if (gdal->callers_network)
        gdal->OSRSetPROJEnableNetwork(true);
    gdal->CPLHTTPPopFetchCallback();
    gdal->CPLSetThreadLocalConfigOptions((const char *const *)gdal->callers_settings);
    gdal->CSLDestroy(gdal->callers_settings);
    gdal->CPLPopErrorHandler();
    pthread_mutex_unlock(&turn);
}

static void close_library(void *handle) {
    dlclose(handle);
}

static bool load(Gdal *gdal) {
    /* The libraries stay in memory, so only the first load takes time. */
    void *handle = dlopen(SKF_GDAL_LIBRARY, RTLD_LAZY | RTLD_LOCAL | RTLD_NODELETE);
    TRY(!handle || pool_defer(gdal->pool, close_library, handle));
    for (int i = 0; i < COUNT_OF(FUNCTIONS); i++) {
        void *function = handle ? dlsym(handle, FUNCTIONS[i].name) : NULL;
        if (!function)
            return FAIL(gdal->pool->error, SKF_SYSTEM,
                        "terrain, Shapefile, GeoPackage and KML files are read by GDAL, which did "
                        "not load (%s); install it with: sudo apt-get install " SKF_GDAL_PACKAGE,
                        dlerror());
        memcpy((char *)gdal + FUNCTIONS[i].offset, &function, sizeof function);
    }
    return true;
}

Gdal *gdal_start(Pool *pool, Notes *notes) {
    Gdal *gdal;
    if (!ALLOC(pool, gdal, 1))
        return NULL;
    *gdal = (Gdal){.pool = pool, .notes = notes};
    if (!load(gdal))
        return NULL;
    pthread_mutex_lock(&turn);
    gdal->CPLPushErrorHandler(gdal->CPLQuietErrorHandler);
    /* All of them: Python's bindings, for one, register none once they find any. */
    if (!gdal->GDALGetDriverByName("GTiff"))
        gdal->GDALAllRegister();
    gdal->callers_settings = gdal->CPLGetThreadLocalConfigOptions();
    for (int i = 0; i < COUNT_OF(SETTINGS); i++)
        gdal->CPLSetThreadLocalConfigOption(SETTINGS[i][0], SETTINGS[i][1]);
    gdal->CPLHTTPPushFetchCallback(refuse_fetch, gdal);
    gdal->callers_network = gdal->OSRGetPROJEnableNetwork();
    if (gdal->callers_network)
        gdal->OSRSetPROJEnableNetwork(false);
    return pool_defer(pool, finish, gdal) ? gdal : NULL;
}

bool gdal_damaged(const Gdal *gdal) {
    const char *cause = gdal->CPLGetLastErrorMsg();
    if (gdal->CPLGetLastErrorNo() == CPLE_OutOfMemory)
        return BAD_INPUT(gdal->pool->error, "it is past the limit of the memory: %.300s", cause);
    return BAD_INPUT(gdal->pool->error, "the file is damaged or cut short%s%.300s",
                     *cause ? ": " : "", cause);
}

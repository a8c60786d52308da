#include "formats/gdal/references.h"

#include <stdlib.h>
#include <string.h>
#include <strings.h>

#include "core/limits.h"

typedef struct Search {
    const Gdal *gdal;
    Names *files;
    const char *folder; /* of the VRT that is being read */
} Search;

static bool add(const Search *search, const char *name) {
    Pool *pool = search->gdal->pool;
    for (int i = 0; i < search->files->count; i++)
        if (strcmp(search->files->at[i], name) == 0)
            return true;
    if (search->files->count > MAX_TILES)
        return BAD_INPUT(pool->error, "it names more files than the limit of %d", MAX_TILES);
    const char *kept = pool_string(pool, name);
    return kept && PUSH(pool, *search->files, kept);
}

/* A path, perhaps into an archive. A colon marks a URL or a driver's own kind of name. */
static bool is_local(const char *name) {
    bool packed = strncmp(name, "/vsizip/", 8) == 0 || strncmp(name, "/vsigzip/", 9) == 0;
    const char *path = packed ? strchr(name + 1, '/') : name;
    return !strpbrk(path, ":<{") && !strcasestr(path, "/vsi");
}

static bool add_source(const Search *search, const CPLXMLNode *node) {
    const Gdal *gdal = search->gdal;
    const char *name = gdal->CPLGetXMLValue(node, "", "");
    if (!is_local(name))
        return BAD_INPUT(gdal->pool->error, "it names \"%.200s\", but only local files are read",
                         name);
    if (strtol(gdal->CPLGetXMLValue(node, "relativeToVRT", "0"), NULL, 10))
        name = gdal->CPLProjectRelativeFilename(search->folder, name);
    return add(search, name);
}

/* Other kinds of VRT run code, or name files in ways of their own. */
static bool is_plain(const Gdal *gdal, const CPLXMLNode *node) {
    static const char *const CLASSES[] = {"VRTWarpedDataset", "VRTWarpedRasterBand",
                                          "VRTSourcedRasterBand", NULL};
    static const char *const REFUSED[] = {"OpenOptions", "VerticalShiftGrids", "GeoLocTransformer",
                                          "RPCTransformer", NULL};
    if (strcasecmp(node->pszValue, "subClass") == 0)
        return is_one_of(gdal->CPLGetXMLValue(node, "", ""), CLASSES);
    return !is_one_of(node->pszValue, REFUSED);
}

static bool add_sources(const Search *search, const CPLXMLNode *node, int depth) {
    static const char *const SOURCES[] = {"SourceFilename", "SourceDataset", NULL};
    Error *error = search->gdal->pool->error;
    if (depth > MAX_NESTING)
        return BAD_INPUT(error, "it is nested past the limit of %d levels", MAX_NESTING);
    for (; node; node = node->psNext) {
        if (node->eType != CXT_Element && node->eType != CXT_Attribute)
            continue;
        if (!is_plain(search->gdal, node))
            return BAD_INPUT(error,
                             "a VRT may only join and warp rasters, but this has %.60s; convert it "
                             "with gdal_translate",
                             search->gdal->CPLGetXMLValue(node, "", node->pszValue));
        if (is_one_of(node->pszValue, SOURCES))
            TRY(add_source(search, node));
        TRY(add_sources(search, node->psChild, depth + 1));
    }
    return true;
}

static bool read_vrt(Search *search, const char *name) {
    const Gdal *gdal = search->gdal;
    VSIStatBufL status;
    if (gdal->VSIStatL(name, &status) == 0 && status.st_size > MAX_FILE_BYTES)
        return BAD_INPUT(gdal->pool->error, "it is past the limit of %d MiB", MAX_FILE_BYTES >> 20);
    /* GDAL looks for the sources beside the file that a link leads to. */
    char real[PATH_MAX];
    const char *path = realpath(name, real) ? real : name;
    TRY(search->folder = pool_string(gdal->pool, gdal->CPLGetPath(path)));
    CPLXMLNode *root = gdal->CPLParseXMLFile(name);
    if (!root)
        return gdal_damaged(gdal);
    bool ok = add_sources(search, root, 0);
    gdal->CPLDestroyXMLNode(root);
    return ok;
}

static bool examine(Search *search, const Formats *formats, const char *name) {
    static const char *const SIDECARS[] = {".msk", ".MSK", ".ovr", ".OVR"};
    const Gdal *gdal = search->gdal;
    VSIStatBufL status;
    if (gdal->VSIStatExL(name, &status, VSI_STAT_EXISTS_FLAG) != 0)
        return BAD_INPUT(gdal->pool->error, "there is no such file");
    const char *driver = driver_of(gdal, formats, name);
    if (!driver)
        return BAD_INPUT(gdal->pool->error, "it is none of the formats that are read: %s",
                         formats->in_words);
    for (int i = 0; i < COUNT_OF(SIDECARS); i++) {
        const char *sidecar = pool_format(gdal->pool, "%s%s", name, SIDECARS[i]);
        TRY(sidecar);
        if (gdal->VSIStatExL(sidecar, &status, VSI_STAT_EXISTS_FLAG) == 0)
            TRY(add(search, sidecar));
    }
    return strcmp(driver, "VRT") == 0 ? read_vrt(search, name) : true;
}

bool references_list(const Gdal *gdal, const Formats *formats, const char *raster, Names *files) {
    Search search = {gdal, files};
    TRY(add(&search, raster) && examine(&search, formats, raster));
    for (int i = 1; i < files->count; i++)
        if (!examine(&search, formats, files->at[i]))
            return FAILED_AT(gdal->pool->error, "%s", files->at[i]);
    return true;
}

#include "formats/gdal/datasets.h"

#include <errno.h>
#include <fnmatch.h>
#include <stdio.h>
#include <string.h>

#include "core/limits.h"
#include "formats/text/source.h"

#define SRTM_CORNER "[NS][0-9][0-9][EW][0-9][0-9][0-9]*"
enum { CORNER_LETTERS = 7 };

static bool is_like(const char *pattern, const char *name) {
    return fnmatch(pattern, name, FNM_CASEFOLD | FNM_EXTMATCH) == 0;
}

/* Only how a name starts can make it something other than a path. */
static const char *local_name(Pool *pool, const char *path) {
    const char *lead = *path != '/' ? "./" : is_like("/vsi*", path) ? "/." : "";
    return pool_format(pool, "%s%s", lead, path);
}

const char *driver_of(const Gdal *gdal, const Formats *formats, const char *name) {
    GDALDriverH driver = gdal->GDALIdentifyDriverEx(name, formats->kind, formats->drivers, NULL);
    return driver ? gdal->GDALGetDescription(driver) : NULL;
}

/* Something of GDAL's, which a pool releases. */
typedef struct Held {
    const Gdal *gdal;
    void *what;
} Held;

static bool hold(Pool *pool, void (*release)(void *), Held held) {
    Held *kept = pool_copy(pool, &held, 1, sizeof held);
    if (!kept)
        release(&held);
    return kept && pool_defer(pool, release, kept);
}

static void close_dataset(void *context) {
    const Held *held = context;
    held->gdal->GDALClose(held->what);
}

static void remove_alias(void *context) {
    const Held *held = context;
    held->gdal->VSIUnlink(held->what);
}

static void free_list(void *context) {
    const Held *held = context;
    held->gdal->CSLDestroy(held->what);
}

GDALDatasetH dataset_open(Pool *pool, const Gdal *gdal, const Formats *formats, const char *name) {
    gdal->CPLErrorReset();
    GDALDatasetH dataset = gdal->GDALOpenEx(name, formats->kind, formats->drivers, NULL, NULL);
    if (!dataset)
        gdal_damaged(gdal);
    return dataset && hold(pool, close_dataset, (Held){gdal, dataset}) ? dataset : NULL;
}

/* A corner such as "N46E010" anywhere in the name; or NULL. */
static const char *find_corner(const char *name) {
    for (const char *at = base_name(name); *at; at++)
        if (is_like(SRTM_CORNER, at))
            return at;
    return NULL;
}

/* GDAL knows an SRTM tile only by a name that starts with its corner. A "sparse file" in memory
 * shows it the same bytes under such a name. */
static bool rename_srtm(const Gdal *gdal, const Formats *formats, const char *corner,
                        const char **dataset) {
    Pool *pool = gdal->pool;
    VSIStatBufL status;
    if (!corner)
        return BAD_INPUT(pool->error, "an SRTM tile has no georeference but its name, which must "
                                      "give its south-west corner, as in N46E010.hgt");
    if (gdal->VSIStatL(*dataset, &status) != 0)
        return gdal_damaged(gdal);
    char *escaped = gdal->CPLEscapeString(*dataset, -1, CPLES_XML);
    char *xml = pool_format(pool,
                            "<VSISparseFile><SubfileRegion><Filename>%s</Filename><RegionLength>"
                            "%.0f</RegionLength></SubfileRegion></VSISparseFile>",
                            escaped, (double)status.st_size);
    gdal->VSIFree(escaped);
    char *alias = pool_format(pool, "/vsimem/%p/%.*s.hgt", (void *)xml, CORNER_LETTERS, corner);
    TRY(xml && alias);
    gdal->VSIFCloseL(gdal->VSIFileFromMemBuffer(alias, (GByte *)xml, strlen(xml), false));
    TRY(hold(pool, remove_alias, (Held){gdal, alias}));
    TRY(*dataset = pool_format(pool, "/vsisparse/%s", alias));
    if (driver_of(gdal, formats, *dataset))
        return true;
    return BAD_INPUT(pool->error,
                     "it holds %.0f bytes, but an SRTM tile has 1201 or 3601 samples a side; is it "
                     "cut short?",
                     (double)status.st_size);
}

/* Adds nothing for a file of another format. */
static bool add_if_known(const Gdal *gdal, const Formats *formats, const char *dataset,
                         const char *name, const char *corner, Names *datasets) {
    if (!driver_of(gdal, formats, dataset)) {
        if (formats->kind != GDAL_OF_RASTER || !is_like("*.hgt?(.gz)", name))
            return true;
        TRY(rename_srtm(gdal, formats, corner, &dataset));
    }
    if (datasets->count >= MAX_TILES)
        return BAD_INPUT(gdal->pool->error, "it holds more files than the limit of %d", MAX_TILES);
    return PUSH(gdal->pool, *datasets, dataset);
}

static bool add_archive(const Gdal *gdal, const Formats *formats, const char *archive,
                        const char *name, Names *datasets) {
    /* Folders, the hidden twins that macOS adds, previews, indexes, and the other parts of a
     * dataset. */
    static const char PASSED_OVER[] =
        "@(|.*|*.@(png|ovr|msk|aux|rrd|dbf|shx|prj|hdr|stx|xml|txt|vrt))";
    char **entries = gdal->VSIReadDirRecursive(archive);
    if (!entries)
        return BAD_INPUT(gdal->pool->error, "the zip archive is empty, damaged or cut short");
    TRY(hold(gdal->pool, free_list, (Held){gdal, entries}));
    for (char **entry = entries; *entry; entry++) {
        if (is_like(PASSED_OVER, base_name(*entry)))
            continue;
        const char *dataset = pool_format(gdal->pool, "%s/%s", archive, *entry);
        const char *corner = find_corner(find_corner(*entry) ? *entry : name);
        if (!dataset || !add_if_known(gdal, formats, dataset, *entry, corner, datasets))
            return FAILED_AT(gdal->pool->error, "%.100s", *entry);
    }
    return true;
}

static bool read_head(const char *path, char head[2], Error *error) {
    FILE *file = fopen(path, "rbe");
    if (!file)
        return errno == ENOMEM ? NO_MEMORY(error)
                               : BAD_INPUT(error, "cannot open it: %s", strerror(errno));
    size_t size = fread(head, 1, 2, file);
    int failure = ferror(file) ? errno : 0;
    fclose(file);
    if (failure)
        return BAD_INPUT(error, "cannot read it: %s", strerror(failure));
    return size ? true : BAD_INPUT(error, "the file is empty");
}

bool datasets_find(const Gdal *gdal, const Formats *formats, const char *path, const char *name,
                   Names *datasets) {
    Pool *pool = gdal->pool;
    char head[3] = "";
    const char *dataset = local_name(pool, path);
    TRY(dataset && read_head(path, head, pool->error));
    if (strcmp(head, "PK") == 0 && !is_like("*.kmz", name)) {
        TRY(dataset = pool_format(pool, "/vsizip/{%s}", dataset));
        TRY(add_archive(gdal, formats, dataset, name, datasets));
    } else {
        if (strcmp(head, "\x1f\x8b") == 0)
            TRY(dataset = pool_format(pool, "/vsigzip/%s", dataset));
        TRY(add_if_known(gdal, formats, dataset, name, find_corner(name), datasets));
    }
    if (datasets->count)
        return true;
    return BAD_INPUT(pool->error, "it holds none of the formats that are read: %s",
                     formats->in_words);
}

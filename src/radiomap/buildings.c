#include "radiomap/buildings.h"

#include "core/units.h"
#include "radiomap/embree.h"

/* A drone that is logged below the ground is still behind the wall. */
#define FOUNDATION_M (-1000.0)

static void release_device(void *device) {
    rtcReleaseDevice(device);
}

static void release_scene(void *scene) {
    rtcReleaseScene(scene);
}

double ring_ground_z(const Terrain *terrain, const Buildings *buildings, Ring ring) {
    double lowest_z = INFINITY;
    for (int i = ring.first; i < ring.first + ring.count; i++)
        lowest_z = lesser(lowest_z, terrain_ground_z(terrain, buildings->corners.at[i]));
    return lowest_z;
}

static void fill_walls(const Terrain *terrain, const Buildings *buildings, float (*vertices)[3],
                       unsigned (*walls)[4]) {
    for (int r = 0; r < buildings->rings.count; r++) {
        Ring ring = buildings->rings.at[r];
        double ground_z = ring_ground_z(terrain, buildings, ring);
        for (int i = 0; i < ring.count; i++) {
            unsigned corner = (unsigned)(ring.first + i),
                     next = (unsigned)(ring.first + (i + 1) % ring.count);
            Point at = buildings->corners.at[corner];
            float *foot = vertices[2 * (size_t)corner], *top = vertices[2 * (size_t)corner + 1];
            foot[0] = top[0] = (float)at.x;
            foot[1] = top[1] = (float)at.y;
            foot[2] = (float)(ground_z + (ring.base_m > 0 ? ring.base_m : FOUNDATION_M));
            top[2] = (float)(ground_z + at.z);
            walls[corner][0] = 2 * corner;
            walls[corner][1] = 2 * next;
            walls[corner][2] = 2 * next + 1;
            walls[corner][3] = 2 * corner + 1;
        }
    }
}

bool buildings_raise(Pool *pool, const Terrain *terrain, Buildings *buildings) {
    RTCDevice device = rtcNewDevice("threads=1");
    if (!device)
        return FAIL(pool->error, SKF_SYSTEM, "Embree could not start");
    TRY(pool_defer(pool, release_device, device));
    buildings->scene = rtcNewScene(device);
    if (!buildings->scene)
        return NO_MEMORY(pool->error);
    TRY(pool_defer(pool, release_scene, buildings->scene));
    rtcSetSceneFlags(buildings->scene, RTC_SCENE_FLAG_ROBUST);

    RTCGeometry geometry = rtcNewGeometry(device, RTC_GEOMETRY_TYPE_QUAD);
    if (!geometry)
        return NO_MEMORY(pool->error);
    size_t count = (size_t)buildings->corners.count;
    void *vertices = rtcSetNewGeometryBuffer(geometry, RTC_BUFFER_TYPE_VERTEX, 0, RTC_FORMAT_FLOAT3,
                                             3 * sizeof(float), 2 * count);
    void *walls = rtcSetNewGeometryBuffer(geometry, RTC_BUFFER_TYPE_INDEX, 0, RTC_FORMAT_UINT4,
                                          4 * sizeof(unsigned), count);
    if (vertices && walls) {
        fill_walls(terrain, buildings, vertices, walls);
        rtcCommitGeometry(geometry);
        rtcAttachGeometry(buildings->scene, geometry);
        rtcCommitScene(buildings->scene);
    }
    rtcReleaseGeometry(geometry);
    return rtcGetDeviceError(device) == RTC_ERROR_NONE || NO_MEMORY(pool->error);
}

bool buildings_block(const Buildings *buildings, Point a, Point b) {
    if (a.x > b.x ||
        (a.x == b.x && a.y > b.y)) { /* so that rounding cannot tell the two directions apart */
        Point swap = a;
        a = b;
        b = swap;
    }
    struct RTCRay ray = {.org_x = (float)a.x,
                         .org_y = (float)a.y,
                         .org_z = (float)a.z,
                         .dir_x = (float)(b.x - a.x),
                         .dir_y = (float)(b.y - a.y),
                         .dir_z = (float)(b.z - a.z),
                         .tfar = 1,
                         .mask = ~0U};
    return embree_occluded(buildings->scene, ray);
}

/* Embree 3 and 4 differ in their header's name and in one call. */
#ifndef SKF_RADIOMAP_EMBREE_H
#define SKF_RADIOMAP_EMBREE_H

#if __has_include(<embree4/rtcore.h>)
#include <embree4/rtcore.h>
#else
#include <embree3/rtcore.h>
#endif

/* Does anything in the scene stop the ray? */
static inline bool embree_occluded(RTCScene scene, struct RTCRay ray) {
#if RTC_VERSION_MAJOR >= 4
    rtcOccluded1(scene, &ray, NULL);
#else
    struct RTCIntersectContext context;
    rtcInitIntersectContext(&context);
    rtcOccluded1(scene, &context, &ray);
#endif
    return ray.tfar < 0;
}

#endif

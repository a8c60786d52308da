/* The cheapest offers of airtime that cover a size: a heap with the dearest on top. */
#ifndef SKF_SOLVE_WHOLE_CHEAPEST_OFFERS_H
#define SKF_SOLVE_WHOLE_CHEAPEST_OFFERS_H

#include <stdbool.h>

typedef struct Offer {
    double unit_price, size, cost;
    int cell;
} Offer;

typedef struct CheapestOffers {
    Offer *heap;
    int count;
    double size, covered, cost;
} CheapestOffers;

static inline bool offers_suffice(const CheapestOffers *offers) {
    return offers->covered >= offers->size;
}

/* Of the dearest offer, only what is needed is paid for. */
static inline double offers_cost(const CheapestOffers *offers) {
    return offers->cost - (offers->covered - offers->size) * offers->heap[0].unit_price;
}

static inline void offers_drop_dearest(CheapestOffers *offers) {
    Offer *heap = offers->heap;
    offers->covered -= heap[0].size;
    offers->cost -= heap[0].cost;
    Offer moved = heap[--offers->count];
    int at = 0;
    for (int child; (child = 2 * at + 1) < offers->count; at = child) {
        if (child + 1 < offers->count && heap[child + 1].unit_price > heap[child].unit_price)
            child++;
        if (heap[child].unit_price <= moved.unit_price)
            break;
        heap[at] = heap[child];
    }
    heap[at] = moved;
}

static inline void offers_add(CheapestOffers *offers, Offer offer) {
    Offer *heap = offers->heap;
    int at = offers->count++;
    for (; at > 0 && heap[(at - 1) / 2].unit_price < offer.unit_price; at = (at - 1) / 2)
        heap[at] = heap[(at - 1) / 2];
    heap[at] = offer;
    offers->covered += offer.size;
    offers->cost += offer.cost;
    while (offers->count > 1 && offers->covered - heap[0].size >= offers->size)
        offers_drop_dearest(offers);
}

#endif

/* The two files that all nodes share. They lie beside the schedule. */
#ifndef SKF_NODE_FLEET_H
#define SKF_NODE_FLEET_H

#include <netinet/in.h>

#include "packet.h"

bool fleet_read_key(const char *schedule_path, uint8_t key[KEY_BYTES], Error *error);

typedef struct Address {
    const char *node;
    struct sockaddr_in socket;
} Address;

typedef struct Addresses {
    Pool *pool;
    const char *path;
    VEC(Address) list;
} Addresses;

bool addresses_read(Pool *pool, const char *schedule_path, Addresses *addresses);
bool addresses_find(const Addresses *addresses, const char *node, struct sockaddr_in *address);

#endif

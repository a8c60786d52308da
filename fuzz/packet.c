/* The harness for skyferry-node's packets. An input is tried as a datagram from the air, which must
 * not open, and as a kind and a body from a peer that has the key. */
#include <sodium.h>
#include <stdlib.h>
#include <string.h>

#include "packet.h"

int LLVMFuzzerTestOneInput(const uint8_t *bytes, size_t size);

static void require(bool holds) {
    if (!holds)
        abort();
}

int LLVMFuzzerTestOneInput(const uint8_t *bytes, size_t size) {
    static const uint8_t FLEET_KEY[KEY_BYTES] = {1};
    require(sodium_init() >= 0);
    Key key = key_derive(FLEET_KEY, "a", "b", NULL, NULL);
    if (size > sizeof key.hint)
        memcpy(key.hint, bytes + 1, sizeof key.hint); /* which anyone can read off the air */
    Packet packet = {0}, copy = {0};
    require(!packet_open(bytes, size, &key, &packet));
    if (size == 0 || !packet_parse(bytes[0], bytes + 1, size - 1, &packet))
        return 0;

    uint8_t wire[PACKET_BYTES];
    size_t sealed = packet_seal(&packet, &key, wire);
    require(!packet_open(wire, sealed - 1, &key, &copy) && packet_open(wire, sealed, &key, &copy));
    require(copy.kind == packet.kind && copy.transfer == packet.transfer &&
            copy.offset == packet.offset && copy.newest == packet.newest &&
            copy.count == packet.count && copy.greeting.sent_ns == packet.greeting.sent_ns &&
            memcmp(copy.bytes, packet.bytes, BLOCK_BYTES) == 0);
    return 0;
}

#include "packet.h"

#include <sodium.h>
#include <string.h>

enum {
    LEAD_BYTES = 3, /* the kind and the hint */
    NONCE_BYTES = crypto_aead_chacha20poly1305_ietf_NPUBBYTES,
    SEAL_BYTES = crypto_aead_chacha20poly1305_ietf_ABYTES,
    NUMBER_BYTES = 5, /* a packet's number, or a place in a file */
    TRANSFER_BYTES = 4,
    TIME_BYTES = 8,
    GREETING_BYTES = SALT_BYTES + MAC_BYTES + 3 * TIME_BYTES,
    BODY_LEAD_BYTES = TRANSFER_BYTES + NUMBER_BYTES,
    RANGE_BYTES = 2 * NUMBER_BYTES
};
_Static_assert(LEAD_BYTES + NUMBER_BYTES + BODY_LEAD_BYTES + BLOCK_BYTES + SEAL_BYTES ==
                   PACKET_BYTES,
               "a block fills a packet");
_Static_assert(ACK_RANGES == BLOCK_BYTES / RANGE_BYTES, "so do the ranges");

Key key_derive(const uint8_t *fleet_key, const char *from, const char *to, const uint8_t *from_salt,
               const uint8_t *to_salt) {
    static const uint8_t PURPOSE[] = "skyferry-node 1";
    crypto_generichash_state hash;
    Key key;
    crypto_generichash_init(&hash, fleet_key, KEY_BYTES, sizeof key);
    crypto_generichash_update(&hash, PURPOSE, sizeof PURPOSE);
    crypto_generichash_update(&hash, (const uint8_t *)from, strlen(from) + 1);
    crypto_generichash_update(&hash, (const uint8_t *)to, strlen(to) + 1);
    if (from_salt) {
        crypto_generichash_update(&hash, from_salt, SALT_BYTES);
        crypto_generichash_update(&hash, to_salt, SALT_BYTES);
    }
    crypto_generichash_final(&hash, (uint8_t *)&key, sizeof key);
    return key;
}

static void put_number(uint8_t **at, int64_t value, int bytes) {
    while (bytes--)
        *(*at)++ = (uint8_t)((uint64_t)value >> 8 * bytes);
}

static int64_t take_number(const uint8_t **at, int bytes) {
    uint64_t value = 0;
    while (bytes--)
        value = value << 8 | *(*at)++;
    return (int64_t)value;
}

static size_t nonce_bytes(int kind) {
    return is_greeting(kind) ? NONCE_BYTES : NUMBER_BYTES;
}

static size_t put_body(const Packet *packet, uint8_t *body) {
    uint8_t *at = body;
    if (is_greeting(packet->kind)) {
        at = mempcpy(at, packet->greeting.salt, SALT_BYTES);
        at = mempcpy(at, packet->greeting.mac, MAC_BYTES);
        put_number(&at, packet->greeting.sent_ns, TIME_BYTES);
        put_number(&at, packet->greeting.start_ns, TIME_BYTES);
        put_number(&at, packet->greeting.hello_ns, TIME_BYTES);
        return at - body;
    }
    put_number(&at, packet->transfer, TRANSFER_BYTES);
    put_number(&at, packet->kind == PACKET_ACK ? packet->newest : packet->offset, NUMBER_BYTES);
    if (packet->kind == PACKET_DATA)
        at = mempcpy(at, packet->bytes, packet->count);
    for (int i = 0; packet->kind == PACKET_ACK && i < packet->count; i++) {
        put_number(&at, packet->ranges[i].first, NUMBER_BYTES);
        put_number(&at, packet->ranges[i].end, NUMBER_BYTES);
    }
    return at - body;
}

size_t packet_seal(const Packet *packet, const Key *key, uint8_t wire[PACKET_BYTES]) {
    uint8_t nonce[NONCE_BYTES] = {0}, *at = nonce;
    if (is_greeting(packet->kind))
        randombytes_buf(nonce, sizeof nonce);
    else
        put_number(&at, packet->number, NUMBER_BYTES);
    wire[0] = (uint8_t)packet->kind;
    memcpy(wire + 1, key->hint, sizeof key->hint);
    uint8_t *body = mempcpy(wire + LEAD_BYTES, nonce, nonce_bytes(packet->kind));
    size_t head = body - wire, size = put_body(packet, body);
    crypto_aead_chacha20poly1305_ietf_encrypt(body, NULL, body, size, wire, head, NULL, nonce,
                                              key->secret);
    return head + size + SEAL_BYTES;
}

static bool parse_greeting(const uint8_t *at, size_t size, Greeting *greeting) {
    TRY(size == GREETING_BYTES);
    memcpy(greeting->salt, at, SALT_BYTES);
    memcpy(greeting->mac, at + SALT_BYTES, MAC_BYTES);
    at += SALT_BYTES + MAC_BYTES;
    greeting->sent_ns = take_number(&at, TIME_BYTES);
    greeting->start_ns = take_number(&at, TIME_BYTES);
    greeting->hello_ns = take_number(&at, TIME_BYTES);
    return greeting->sent_ns >= 0 && greeting->start_ns >= 0 && greeting->hello_ns >= 0;
}

static bool parse_ranges(const uint8_t *at, size_t size, Packet *packet) {
    TRY(size % RANGE_BYTES == 0);
    packet->count = (int)(size / RANGE_BYTES);
    for (int i = 0; i < packet->count; i++) {
        packet->ranges[i].first = take_number(&at, NUMBER_BYTES);
        packet->ranges[i].end = take_number(&at, NUMBER_BYTES);
        TRY(range_bytes(packet->ranges[i]) > 0);
    }
    return true;
}

bool packet_parse(int kind, const uint8_t *body, size_t size, Packet *packet) {
    TRY(kind >= PACKET_HELLO && kind <= PACKET_ACK);
    packet->kind = (PacketKind)kind;
    if (is_greeting(kind))
        return parse_greeting(body, size, &packet->greeting);
    TRY(size >= BODY_LEAD_BYTES && size <= BODY_LEAD_BYTES + BLOCK_BYTES);
    size -= BODY_LEAD_BYTES;
    packet->transfer = (uint32_t)take_number(&body, TRANSFER_BYTES);
    if (kind == PACKET_ACK) {
        packet->newest = take_number(&body, NUMBER_BYTES);
        return parse_ranges(body, size, packet);
    }
    packet->offset = take_number(&body, NUMBER_BYTES);
    packet->count = (int)size;
    memcpy(packet->bytes, body, size);
    return kind == PACKET_DATA ? size > 0 : size == 0;
}

bool packet_open(const uint8_t *wire, size_t size, const Key *key, Packet *packet) {
    TRY(size >= LEAD_BYTES && size <= PACKET_BYTES &&
        memcmp(wire + 1, key->hint, sizeof key->hint) == 0);
    size_t head = LEAD_BYTES + nonce_bytes(wire[0]);
    TRY(size >= head + SEAL_BYTES);
    uint8_t nonce[NONCE_BYTES] = {0}, body[PACKET_BYTES];
    const uint8_t *at = memcpy(nonce, wire + LEAD_BYTES, head - LEAD_BYTES);
    TRY(crypto_aead_chacha20poly1305_ietf_decrypt(body, NULL, NULL, wire + head, size - head, wire,
                                                  head, nonce, key->secret) == 0);
    packet->number = take_number(&at, NUMBER_BYTES);
    return packet_parse(wire[0], body, size - head - SEAL_BYTES, packet);
}

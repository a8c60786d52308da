/* What goes on the air: one UDP datagram for each packet.
 *
 *     kind (1) | key's hint (2) | nonce | encrypted body | tag (16)
 *
 * The cipher is ChaCha20-Poly1305, and the tag covers all that is before it. A greeting's nonce is
 * 12 random bytes, and any other packet's is its number in 5. Numbers are big-endian. */
#ifndef SKF_NODE_PACKET_H
#define SKF_NODE_PACKET_H

#include "ranges.h"

enum {
    PACKET_BYTES = 1472, /* fills an IP packet of 1,500 */
    BLOCK_BYTES = 1439,  /* of a file, in one packet */
    ACK_RANGES = 143,
    KEY_BYTES = 32,
    SALT_BYTES = 16,
    MAC_BYTES = 6
};
#define MOST_FILE_BYTES ((INT64_C(1) << 40) - 1)

typedef enum {
    PACKET_HELLO = 1, /* a greeting that asks for one in return */
    PACKET_WELCOME,
    PACKET_DATA,
    PACKET_END, /* the file ends at `offset`, short of its planned size */
    PACKET_ACK  /* these ranges are on my disk */
} PacketKind;

typedef struct Greeting {
    uint8_t salt[SALT_BYTES]; /* drawn when its sender started */
    uint8_t mac[MAC_BYTES];   /* of its Wi-Fi interface, or zeros */
    int64_t sent_ns;          /* since 1970, by its sender's clock */
    int64_t start_ns;         /* the plan's time 0, the same way */
    int64_t hello_ns;         /* `sent_ns` of the hello that it answers */
} Greeting;

typedef struct Packet {
    PacketKind kind;
    Greeting greeting;
    int64_t number;
    uint32_t transfer; /* a tag: no name or path is ever on the air */
    int64_t offset;
    int64_t newest; /* an acknowledgement accounts for the packets up to this number; or 0 */
    int count;      /* of bytes or ranges */
    union {
        uint8_t bytes[BLOCK_BYTES];
        Range ranges[ACK_RANGES];
    };
} Packet;

typedef struct Key {
    uint8_t secret[KEY_BYTES];
    uint8_t hint[2]; /* tells a receiver which key to try */
} Key;

static inline bool is_greeting(int kind) {
    return kind == PACKET_HELLO || kind == PACKET_WELCOME;
}

/* The key from one node to another. Greetings have no salts, and all other packets have both. */
Key key_derive(const uint8_t *fleet_key, const char *from, const char *to, const uint8_t *from_salt,
               const uint8_t *to_salt);

/* Returns the size of the datagram. */
size_t packet_seal(const Packet *packet, const Key *key, uint8_t wire[PACKET_BYTES]);

/* False unless the datagram was sealed with this key. Only then is its body parsed. */
bool packet_open(const uint8_t *wire, size_t size, const Key *key, Packet *packet);

/* The second half of packet_open. */
bool packet_parse(int kind, const uint8_t *body, size_t size, Packet *packet);

#endif

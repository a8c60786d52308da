#include "air.h"

#include <arpa/inet.h>
#include <errno.h>
#include <net/if_arp.h>
#include <netinet/ip.h>
#include <sodium.h>
#include <string.h>
#include <sys/ioctl.h>

#include "clock.h"
#include "core/units.h"
#include "say.h"

enum { RECEIVE_BUFFER_BYTES = 4 << 20, LEAST_QUEUE_BYTES = 8 * PACKET_BYTES };
/* Queued frames leave with the next tuning, so a Wi-Fi queue holds just two aggregates. */
#define QUEUE_S 0.012
/* A receiver's packets go in this class, which Linux does not aggregate. Agreeing on aggregation
 * holds a queue back for a second whenever a fade takes the request. */
#define VOICE_CLASS IPTOS_PREC_NETCONTROL
#define LEAST_CLOCK_ERROR_S 0.01 /* that is worth a warning */
#define LONGEST_DELAY_S 1.0      /* of a greeting on its way */

static bool set_option(const Air *air, int name, int value) {
    return setsockopt(air->socket, SOL_SOCKET, name, &value, sizeof value) == 0;
}

bool air_listen(Air *air, const struct sockaddr_in *address) {
    const char *interface = air->radio->interface;
    struct sockaddr_in own = *address;
    randombytes_buf(air->salt, sizeof air->salt);
    air->socket = socket(AF_INET, SOCK_DGRAM | SOCK_NONBLOCK | SOCK_CLOEXEC, 0);
    bool ok = air->socket >= 0;
    if (ok && interface) {
        own.sin_addr.s_addr = htonl(INADDR_ANY); /* to hear broadcasts too */
        ok =
            set_option(air, SO_BROADCAST, 1) &&
            setsockopt(air->socket, SOL_SOCKET, SO_BINDTODEVICE, interface, strlen(interface)) == 0;
    }
    if (!ok || bind(air->socket, (const struct sockaddr *)&own, sizeof own) != 0)
        return BAD_INPUT(
            air->pool->error, "cannot listen on %s:%d, which addresses.csv gives \"%s\": %s",
            inet_ntoa(address->sin_addr), ntohs(address->sin_port), air->node, strerror(errno));
    if (!set_option(air, SO_RCVBUFFORCE, RECEIVE_BUFFER_BYTES))
        set_option(air, SO_RCVBUF, RECEIVE_BUFFER_BYTES);
    return true;
}

Peer *air_peer(Air *air, const char *id) {
    Peer *peer;
    for (int i = 0; i < air->peers.count; i++)
        if (strcmp(air->peers.at[i]->id, id) == 0)
            return air->peers.at[i];
    if (!ALLOC(air->pool, peer, 1) || !(peer->id = pool_string(air->pool, id)) ||
        !PUSH(air->pool, air->peers, peer))
        return NULL;
    peer->greeting_in = key_derive(air->fleet_key, id, air->node, NULL, NULL);
    peer->greeting_out = key_derive(air->fleet_key, air->node, id, NULL, NULL);
    peer->answered_s = -INFINITY;
    return peer;
}

Lane *air_lane(Air *air, Peer *peer, Cargo *cargo) {
    Lane *lane;
    for (int i = 0; i < peer->lanes.count; i++)
        if (peer->lanes.at[i]->cargo == cargo)
            return peer->lanes.at[i];
    if (!ALLOC(air->pool, lane, 1) || !PUSH(air->pool, peer->lanes, lane))
        return NULL;
    *lane = (Lane){.peer = peer, .cargo = cargo};
    return lane;
}

double air_now_s(const Air *air) {
    return seconds_since(air->start_ns);
}

/* ---- Sending ---- */

void air_enter_row(Air *air, const NodeRow *row, const Tuning *tuning) {
    if (row == air->row)
        return;
    sent_log_flush(&air->log);
    air->row = row;
    if (!row)
        return;
    air->tuning = *tuning;
    if (!air->radio->interface)
        return;
    setsockopt(air->socket, IPPROTO_IP, IP_TOS, &(int){row->window->sends ? 0 : VOICE_CLASS},
               sizeof(int));
    set_option(air, SO_SNDBUF,
               (int)greater(LEAST_QUEUE_BYTES, tuning->air_mbps * BYTES_PER_MBIT * QUEUE_S));
}

Peer *air_open_to(const Air *air) {
    double now_s = air_now_s(air);
    if (!air->row || now_s < air->row->start_s || now_s >= air->row->stop_s)
        return NULL;
    return air->row->window->lane->peer;
}

/* On Wi-Fi a hello is broadcast, and the greetings carry the stations' addresses. ARP would wait a
 * second after each request that a fade took, and anyone could answer it. */
static bool transmit(Air *air, const Lane *lane, const Packet *packet, const Key *key) {
    uint8_t wire[PACKET_BYTES];
    size_t size = packet_seal(packet, key, wire);
    struct sockaddr_in address = lane->peer->address;
    if (air->radio->interface && packet->kind == PACKET_HELLO)
        address.sin_addr.s_addr = htonl(INADDR_BROADCAST);
    double now_s = air_now_s(air);
    TRY(air_open_to(air) == lane->peer);
    if (sendto(air->socket, wire, size, 0, (const struct sockaddr *)&address, sizeof address) < 0) {
        air->blocked = errno == EAGAIN;
        if (!air->blocked && errno != ENOBUFS)
            SAY_ONCE(air->warned_of_sending, "cannot send to \"%s\": %s", lane->peer->id,
                     strerror(errno));
        return false;
    }
    sent_log_add(&air->log,
                 &(SentLine){.to = lane->peer->id,
                             .transfer = lane->cargo->id,
                             .is_ack = !air->row->window->sends,
                             .tuning = air->tuning,
                             .start_s = now_s,
                             .end_s = now_s,
                             .bytes = (int64_t)size,
                             .file_bytes = packet->kind == PACKET_DATA ? packet->count : 0});
    return true;
}

bool air_send(Air *air, const Lane *lane, Packet *packet) {
    TRY(lane->peer->met);
    packet->transfer = lane->cargo->tag;
    packet->number = ++lane->peer->sent_number;
    return transmit(air, lane, packet, &lane->peer->out);
}

static void greet(Air *air, PacketKind kind, int64_t hello_ns) {
    const Lane *lane = air->row->window->lane;
    int64_t now_ns = unix_ns();
    air->greeted_ns = now_ns > air->greeted_ns ? now_ns : air->greeted_ns + 1;
    Packet packet = {kind,
                     {.sent_ns = air->greeted_ns, .start_ns = air->start_ns, .hello_ns = hello_ns}};
    memcpy(packet.greeting.salt, air->salt, SALT_BYTES);
    memcpy(packet.greeting.mac, air->radio->mac, MAC_BYTES);
    transmit(air, lane, &packet, &lane->peer->greeting_out);
}

void air_send_hello(Air *air) {
    greet(air, PACKET_HELLO, 0);
}

/* ---- Receiving ---- */

/* A greeting's delay makes its sender's clock look slow, by at most the round trip. */
static void compare_clocks(const Air *air, Peer *peer, const Packet *packet) {
    const Greeting *greeting = &packet->greeting;
    double ahead_s = (double)(greeting->sent_ns - greeting->start_ns) / NS_PER_S - air_now_s(air),
           delay_s =
               packet->kind == PACKET_WELCOME ? seconds_since(greeting->hello_ns) : LONGEST_DELAY_S,
           allowed_s = greater(air->guard_s, LEAST_CLOCK_ERROR_S);
    if (ahead_s > allowed_s || ahead_s + delay_s < -allowed_s)
        SAY_ONCE(peer->warned_of_clock,
                 "the clock of \"%s\" is %.3f s %s, which is more than the guard time of %g s; %s",
                 peer->id, fabs(ahead_s), ahead_s > 0 ? "ahead" : "behind", air->guard_s,
                 greeting->start_ns == air->start_ns ? "keep the clocks in step"
                                                     : "it has another --start-utc");
}

static void remember_station(Air *air, const Peer *peer, const uint8_t *mac) {
    struct arpreq entry = {.arp_ha.sa_family = ARPHRD_ETHER, .arp_flags = ATF_PERM | ATF_COM};
    memcpy(&entry.arp_pa, &peer->address, sizeof peer->address);
    memcpy(entry.arp_ha.sa_data, mac, MAC_BYTES);
    strncpy(entry.arp_dev, air->radio->interface, sizeof entry.arp_dev - 1);
    if (ioctl(air->socket, SIOCSARP, &entry) != 0)
        SAY_ONCE(air->warned_of_sending, "cannot list \"%s\" as a neighbour: %s", peer->id,
                 strerror(errno));
}

static void begin_session(Air *air, Peer *peer, const Greeting *greeting) {
    memcpy(peer->salt, greeting->salt, SALT_BYTES);
    peer->in = key_derive(air->fleet_key, peer->id, air->node, peer->salt, air->salt);
    peer->out = key_derive(air->fleet_key, air->node, peer->id, air->salt, peer->salt);
    peer->met = true;
    peer->newest_number = peer->owed_number = 0;
    memset(peer->seen, 0, sizeof peer->seen);
    if (air->radio->interface)
        remember_station(air, peer, greeting->mac);
}

static void take_greeting(Air *air, Peer *peer, const Packet *packet) {
    const Greeting *greeting = &packet->greeting;
    if (greeting->sent_ns <= peer->greeted_ns)
        return;
    compare_clocks(air, peer, packet);
    if (air_open_to(air) != peer)
        return;
    peer->greeted_ns = greeting->sent_ns;
    if (!peer->met || memcmp(peer->salt, greeting->salt, SALT_BYTES) != 0)
        begin_session(air, peer, greeting);
    if (packet->kind == PACKET_HELLO)
        greet(air, PACKET_WELCOME, greeting->sent_ns);
}

static bool is_new(Peer *peer, int64_t number) {
    int64_t *seen = &peer->seen[number % REPLAY_PACKETS];
    TRY(number > *seen && number > peer->newest_number - REPLAY_PACKETS);
    *seen = number;
    if (number > peer->newest_number)
        peer->newest_number = number;
    return true;
}

/* The datagram's own source address is never used. */
bool air_receive(Air *air, Packet *packet, Peer **from) {
    uint8_t wire[PACKET_BYTES + 1] = {0};
    ssize_t size = recv(air->socket, wire, sizeof wire, 0);
    TRY(size >= 0);
    *from = NULL;
    for (int i = 0; i < air->peers.count; i++) {
        Peer *peer = air->peers.at[i];
        if (is_greeting(wire[0]) && packet_open(wire, (size_t)size, &peer->greeting_in, packet)) {
            take_greeting(air, peer, packet);
            return true;
        }
        if (!is_greeting(wire[0]) && peer->met &&
            packet_open(wire, (size_t)size, &peer->in, packet)) {
            *from = is_new(peer, packet->number) ? peer : NULL;
            return true;
        }
    }
    const Peer *hailed = air->row ? air->row->window->lane->peer : NULL;
    bool is_own_broadcast =
        hailed && packet_open(wire, (size_t)size, &hailed->greeting_out, packet);
    air->strangers += !is_own_broadcast;
    return true;
}

/* A Wi-Fi interface in an ad hoc network. Between windows it leaves the network, so that it sends
 * no beacons at all. */
#include <arpa/inet.h>
#include <errno.h>
#include <fcntl.h>
#include <limits.h>
#include <net/if.h>
#include <poll.h>
#include <stdio.h>
#include <string.h>
#include <sys/ioctl.h>
#include <unistd.h>

#include "formats/text/save.h"
#include "nl80211.h"
#include "radio.h"

enum {
    /* In units of 1.024 ms. A sender keeps to 6 Mbit/s until it has heard its peer's beacon. */
    BEACON_INTERVAL_TU = 100,
    TRIAL_BEACON_INTERVAL_TU = 10000, /* the longest that Linux allows */
    JOIN_PATIENCE_MS = 1000,
    MHZ_PER_GHZ = 1000,
    HIGHEST_HT_MCS = 7
};
#define SWITCH_S 0.005
#define DRAIN_S 0.015
#define NETMASK 0xFFFFFF00
#define LEAST_EFFICIENCY 0.6 /* of the presets, against the rate of their modulation */

typedef struct Wifi {
    Nl80211 link;
    WifiChannel joined; /* zeros while it is in no network */
    int beacon_interval_tu;
} Wifi;

static bool succeeded(int cause, const char *action, Error *error) {
    return cause == 0 || BAD_INPUT(error, "Linux refuses to %s: %s%s", action, strerror(cause),
                                   cause == EPERM ? "; the node needs CAP_NET_ADMIN" : "");
}

/* IEEE 802.11, for one stream and the long guard interval; 0 where there is no such mode. */
static double modulation_mbps(const Tuning *tuning) {
    static const double BITS_PER_SUBCARRIER[] = {0.5, 1, 1.5, 2, 3, 4, 4.5, 5, 6, 20.0 / 3};
    static const struct {
        double mhz, subcarriers;
    } WIDTHS[] = {{20, 52}, {40, 108}, {80, 234}, {160, 468}};
    const double symbol_us = 4;
    for (int i = 0; i < COUNT_OF(WIDTHS); i++)
        if (WIDTHS[i].mhz == tuning->bandwidth_mhz && tuning->mode >= 0 &&
            tuning->mode < COUNT_OF(BITS_PER_SUBCARRIER))
            return WIDTHS[i].subcarriers * BITS_PER_SUBCARRIER[tuning->mode] / symbol_us;
    return 0;
}

static bool check_numbers(const Tuning *tuning, Error *error) {
    double mbps = modulation_mbps(tuning);
    if (tuning->air_mbps > mbps || tuning->air_mbps <= LEAST_EFFICIENCY * mbps)
        return BAD_INPUT(error,
                         "%g Mbit/s in %g MHz is no mode of Wi-Fi; plan with a radio.rates of "
                         "\"802.11n\"",
                         tuning->air_mbps, tuning->bandwidth_mhz);
    if (tuning->mode > HIGHEST_HT_MCS && tuning->bandwidth_mhz < 80)
        return BAD_INPUT(error,
                         "below 80 MHz, Linux's ad hoc networks have no MCS %d; plan with a "
                         "radio.rates of \"802.11n\"",
                         tuning->mode);
    if (tuning->power_dbm < 0 || tuning->power_dbm != floor(tuning->power_dbm))
        return BAD_INPUT(error,
                         "Linux sets only whole dBm from 0 up, not %g; plan with a whole "
                         "max_power_dbm, a min_power_dbm of 0 and a power_step_db of 1",
                         tuning->power_dbm);
    return true;
}

static bool leave(Wifi *wifi, Error *error) {
    wifi->joined = (WifiChannel){0, 0};
    return succeeded(nl80211_leave(&wifi->link), "leave the network", error);
}

/* It joins at the least power, and in the background. */
static bool join(Wifi *wifi, WifiChannel channel, int beacon_interval_tu, Error *error) {
    WifiState state;
    if (memcmp(&channel, &wifi->joined, sizeof channel) == 0 &&
        beacon_interval_tu == wifi->beacon_interval_tu)
        return true;
    TRY(succeeded(nl80211_set_power(&wifi->link, 0), "set the power", error) && leave(wifi, error));
    int cause = nl80211_join(&wifi->link, channel, beacon_interval_tu);
    if (cause == EINVAL)
        return BAD_INPUT(error,
                         "Linux allows no ad hoc network %d MHz wide at %d MHz; see what "
                         "\"iw reg get\" and \"iw list\" permit",
                         channel.width_mhz, channel.centre_mhz);
    TRY(succeeded(cause, "join the network", error));
    wifi->joined = channel;
    wifi->beacon_interval_tu = beacon_interval_tu;
    for (int ms = 0; ms < JOIN_PATIENCE_MS; ms++) {
        if (nl80211_get_state(&wifi->link, &state) != 0 || state.channel.centre_mhz)
            break;
        poll(NULL, 0, 1);
    }
    return true;
}

/* Linux has no way to read the mode back. */
static bool apply(Wifi *wifi, Tuning *tuning, int beacon_interval_tu, Error *error) {
    WifiChannel channel = {(int)lround(tuning->channel_ghz * MHZ_PER_GHZ),
                           (int)tuning->bandwidth_mhz};
    WifiState state;
    TRY(join(wifi, channel, beacon_interval_tu, error) &&
        succeeded(nl80211_set_power(&wifi->link, (int)ceil(tuning->power_dbm)), "set the power",
                  error) &&
        succeeded(nl80211_set_mcs(&wifi->link, channel, tuning->mode), "set the mode", error) &&
        succeeded(nl80211_get_state(&wifi->link, &state), "read the settings back", error));
    if (state.channel.width_mhz != channel.width_mhz) {
        wifi->joined = (WifiChannel){0, 0};
        return BAD_INPUT(error, "it reads back a width of %d MHz, not %d", state.channel.width_mhz,
                         channel.width_mhz);
    }
    tuning->channel_ghz = (double)state.channel.centre_mhz / MHZ_PER_GHZ;
    tuning->power_dbm = state.power_dbm;
    return !isnan(state.power_dbm) || BAD_INPUT(error, "its driver does not tell its power");
}

static bool check(NodeRadio *radio, bool grounded, Tuning *tuning) {
    return check_numbers(tuning, radio->error) &&
           (!grounded || apply(radio->state, tuning, TRIAL_BEACON_INTERVAL_TU, radio->error));
}

static bool set(NodeRadio *radio, Tuning *tuning) {
    Wifi *wifi = radio->state;
    if (tuning->on)
        return apply(wifi, tuning, BEACON_INTERVAL_TU, radio->error);
    bool lowered = succeeded(nl80211_set_power(&wifi->link, 0), "set the power", radio->error);
    return leave(wifi, radio->error) && lowered;
}

static int control(int socket, unsigned long request, struct ifreq *interface) {
    return ioctl(socket, request, interface) == 0 ? 0 : errno;
}

static bool set_up(int socket, struct ifreq interface, bool up, Error *error) {
    TRY(succeeded(control(socket, SIOCGIFFLAGS, &interface), "describe it", error));
    interface.ifr_flags =
        (short)(up ? interface.ifr_flags | IFF_UP : interface.ifr_flags & ~IFF_UP);
    return succeeded(control(socket, SIOCSIFFLAGS, &interface), up ? "bring it up" : "take it down",
                     error);
}

static bool set_address(int socket, struct ifreq interface, struct in_addr wanted, Error *error) {
    struct sockaddr_in *address = (struct sockaddr_in *)&interface.ifr_addr;
    if (control(socket, SIOCGIFADDR, &interface) == 0 && address->sin_addr.s_addr == wanted.s_addr)
        return true;
    *address = (struct sockaddr_in){.sin_family = AF_INET, .sin_addr = wanted};
    TRY(succeeded(control(socket, SIOCSIFADDR, &interface), "give it its address", error));
    address->sin_addr.s_addr = htonl(NETMASK);
    return succeeded(control(socket, SIOCSIFNETMASK, &interface), "give it its address", error);
}

/* Or each join would announce itself, outside any window. A kernel without IPv6 has no such file.
 */
static void switch_off_ipv6(const char *interface) {
    char path[PATH_MAX];
    snprintf(path, sizeof path, "/proc/sys/net/ipv6/conf/%s/disable_ipv6", interface);
    int file = open(path, O_WRONLY | O_CLOEXEC);
    if (file >= 0) {
        write_fully(file, "1", 1);
        close(file);
    }
}

static bool prepare(NodeRadio *radio, int socket, const struct sockaddr_in *address) {
    Wifi *wifi = radio->state;
    Error *error = radio->error;
    WifiState state;
    struct ifreq interface = {0};
    if (nl80211_open(radio->interface, &wifi->link) != 0 ||
        nl80211_get_state(&wifi->link, &state) != 0)
        return BAD_INPUT(
            error, "there is no such Wi-Fi interface; for a program, give a path with a \"/\"");
    if (ntohl(address->sin_addr.s_addr) >> IN_CLASSA_NSHIFT == IN_LOOPBACKNET)
        return BAD_INPUT(error,
                         "%s cannot go on the air; give each node an address of its own in "
                         "addresses.csv",
                         inet_ntoa(address->sin_addr));
    strncpy(interface.ifr_name, radio->interface, IFNAMSIZ - 1);
    switch_off_ipv6(radio->interface);
    if (!state.ad_hoc)
        TRY(set_up(socket, interface, false, error) &&
            succeeded(nl80211_make_ad_hoc(&wifi->link), "make it ad hoc", error));
    TRY(set_up(socket, interface, true, error) && leave(wifi, error) &&
        set_address(socket, interface, address->sin_addr, error) &&
        succeeded(control(socket, SIOCGIFHWADDR, &interface), "describe it", error));
    memcpy(radio->mac, interface.ifr_hwaddr.sa_data, MAC_BYTES);
    return true;
}

static void close_wifi(void *wifi) {
    nl80211_close(&((Wifi *)wifi)->link);
}

bool radio_open_wifi(Pool *pool, const char *interface, const struct sockaddr_in *address,
                     NodeRadio *radio) {
    Wifi *wifi;
    TRY(ALLOC(pool, wifi, 1) && pool_defer(pool, close_wifi, wifi));
    *radio = (NodeRadio){.error = pool->error,
                         .state = wifi,
                         .check = check,
                         .set = set,
                         .switch_s = SWITCH_S,
                         .drain_s = DRAIN_S,
                         .least_power_dbm = 0,
                         .interface = interface};
    int control_socket = socket(AF_INET, SOCK_DGRAM | SOCK_CLOEXEC, 0);
    if (control_socket < 0)
        return FAIL(pool->error, SKF_SYSTEM, "cannot open a socket: %s", strerror(errno));
    bool ok = prepare(radio, control_socket, address);
    close(control_socket);
    return ok;
}

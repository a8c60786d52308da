#include "nl80211.h"

#include <errno.h>
#include <linux/nl80211.h>
#include <math.h>
#include <net/if.h>
#include <netlink/genl/ctrl.h>
#include <netlink/genl/genl.h>

enum {
    MBM_PER_DBM = 100,
    BASIC_RATE = 12, /* 6 Mbit/s in units of 0.5: beacons and acknowledgements go at no other */
    PRIMARY_MHZ = 20,
    LOWEST_5_GHZ_MHZ = 4900,
    LOWEST_6_GHZ_MHZ = 5925,
    WIDEST_HT_MHZ = 40
};
/* With a fixed name, address and channel, a radio joins without scanning. */
static const char NETWORK_NAME[] = "skyferry";
static const uint8_t NETWORK_ADDRESS[] = {0x02, 's', 'k', 'y', 'f', 'y'};

static const struct {
    int mhz;
    enum nl80211_chan_width code;
} WIDTHS[] = {{20, NL80211_CHAN_WIDTH_20},
              {40, NL80211_CHAN_WIDTH_40},
              {80, NL80211_CHAN_WIDTH_80},
              {160, NL80211_CHAN_WIDTH_160}};
enum { WIDTH_COUNT = sizeof WIDTHS / sizeof *WIDTHS };

int nl80211_open(const char *interface, Nl80211 *wifi) {
    *wifi = (Nl80211){.socket = nl_socket_alloc(), .interface = if_nametoindex(interface)};
    if (!wifi->interface)
        return ENODEV;
    if (!wifi->socket || genl_connect(wifi->socket) != 0)
        return ENOMEM;
    wifi->family = genl_ctrl_resolve(wifi->socket, NL80211_GENL_NAME);
    return wifi->family < 0 ? EPROTONOSUPPORT : 0;
}

void nl80211_close(Nl80211 *wifi) {
    nl_socket_free(wifi->socket);
    wifi->socket = NULL;
}

/* A message has a page of room, so adding our few attributes cannot fail. */
static struct nl_msg *begin(const Nl80211 *wifi, enum nl80211_commands command) {
    struct nl_msg *message = nlmsg_alloc();
    if (message) {
        genlmsg_put(message, NL_AUTO_PORT, NL_AUTO_SEQ, wifi->family, 0, 0, command, 0);
        nla_put_u32(message, NL80211_ATTR_IFINDEX, wifi->interface);
    }
    return message;
}

static int on_error(struct sockaddr_nl *address, struct nlmsgerr *error, void *cause) {
    *(int *)cause = -error->error;
    return NL_STOP;
}

static int on_done(struct nl_msg *message, void *cause) {
    *(int *)cause = 0;
    return NL_STOP;
}

static int on_state(struct nl_msg *message, void *context) {
    struct nlattr *found[NL80211_ATTR_MAX + 1];
    WifiState *state = context;
    if (!state || genlmsg_parse(nlmsg_hdr(message), 0, found, NL80211_ATTR_MAX, NULL) != 0)
        return NL_SKIP;
    state->ad_hoc = found[NL80211_ATTR_IFTYPE] &&
                    nla_get_u32(found[NL80211_ATTR_IFTYPE]) == NL80211_IFTYPE_ADHOC;
    if (found[NL80211_ATTR_CENTER_FREQ1])
        state->channel.centre_mhz = (int)nla_get_u32(found[NL80211_ATTR_CENTER_FREQ1]);
    for (int i = 0; found[NL80211_ATTR_CHANNEL_WIDTH] && i < WIDTH_COUNT; i++)
        if (nla_get_u32(found[NL80211_ATTR_CHANNEL_WIDTH]) == WIDTHS[i].code)
            state->channel.width_mhz = WIDTHS[i].mhz;
    if (found[NL80211_ATTR_WIPHY_TX_POWER_LEVEL])
        state->power_dbm =
            (double)nla_get_s32(found[NL80211_ATTR_WIPHY_TX_POWER_LEVEL]) / MBM_PER_DBM;
    return NL_SKIP;
}

/* Sends the message, frees it, and waits for the answer. */
static int finish(Nl80211 *wifi, struct nl_msg *message, WifiState *state) {
    const int waiting = -1;
    int cause = waiting;
    if (!message)
        return ENOMEM;
    nl_socket_modify_err_cb(wifi->socket, NL_CB_CUSTOM, on_error, &cause);
    nl_socket_modify_cb(wifi->socket, NL_CB_ACK, NL_CB_CUSTOM, on_done, &cause);
    nl_socket_modify_cb(wifi->socket, NL_CB_VALID, NL_CB_CUSTOM, on_state, state);
    int result = nl_send_auto(wifi->socket, message);
    nlmsg_free(message);
    while (result >= 0 && cause == waiting)
        result = nl_recvmsgs_default(wifi->socket);
    return cause == waiting ? EIO : cause;
}

int nl80211_get_state(Nl80211 *wifi, WifiState *state) {
    *state = (WifiState){.power_dbm = NAN};
    return finish(wifi, begin(wifi, NL80211_CMD_GET_INTERFACE), state);
}

int nl80211_make_ad_hoc(Nl80211 *wifi) {
    struct nl_msg *message = begin(wifi, NL80211_CMD_SET_INTERFACE);
    if (message)
        nla_put_u32(message, NL80211_ATTR_IFTYPE, NL80211_IFTYPE_ADHOC);
    return finish(wifi, message, NULL);
}

/* The primary channel is the lowest 20 MHz. */
int nl80211_join(Nl80211 *wifi, WifiChannel channel, int beacon_interval_tu) {
    struct nl_msg *message = begin(wifi, NL80211_CMD_JOIN_IBSS);
    if (!message)
        return ENOMEM;
    nla_put(message, NL80211_ATTR_SSID, sizeof NETWORK_NAME - 1, NETWORK_NAME);
    nla_put(message, NL80211_ATTR_MAC, sizeof NETWORK_ADDRESS, NETWORK_ADDRESS);
    nla_put_u32(message, NL80211_ATTR_WIPHY_FREQ,
                channel.centre_mhz - (channel.width_mhz - PRIMARY_MHZ) / 2);
    nla_put_u32(message, NL80211_ATTR_CENTER_FREQ1, channel.centre_mhz);
    for (int i = 0; i < WIDTH_COUNT; i++)
        if (WIDTHS[i].mhz == channel.width_mhz)
            nla_put_u32(message, NL80211_ATTR_CHANNEL_WIDTH, WIDTHS[i].code);
    nla_put_flag(message, NL80211_ATTR_FREQ_FIXED);
    nla_put_u8(message, NL80211_ATTR_BSS_BASIC_RATES, BASIC_RATE);
    nla_put_u32(message, NL80211_ATTR_MCAST_RATE, BASIC_RATE * 5); /* in 0.1 Mbit/s */
    nla_put_u32(message, NL80211_ATTR_BEACON_INTERVAL, beacon_interval_tu);
    nla_put_flag(message, NL80211_ATTR_SOCKET_OWNER);
    return finish(wifi, message, NULL);
}

int nl80211_leave(Nl80211 *wifi) {
    int cause = finish(wifi, begin(wifi, NL80211_CMD_LEAVE_IBSS), NULL);
    return cause == ENOLINK ? 0 : cause;
}

int nl80211_set_power(Nl80211 *wifi, int power_dbm) {
    struct nl_msg *message = begin(wifi, NL80211_CMD_SET_WIPHY);
    if (!message)
        return ENOMEM;
    nla_put_u32(message, NL80211_ATTR_WIPHY_TX_POWER_SETTING, NL80211_TX_POWER_FIXED);
    nla_put_s32(message, NL80211_ATTR_WIPHY_TX_POWER_LEVEL, power_dbm * MBM_PER_DBM);
    return finish(wifi, message, NULL);
}

static enum nl80211_band band_of(WifiChannel channel) {
    if (channel.centre_mhz < LOWEST_5_GHZ_MHZ)
        return NL80211_BAND_2GHZ;
    return channel.centre_mhz < LOWEST_6_GHZ_MHZ ? NL80211_BAND_5GHZ : NL80211_BAND_6GHZ;
}

/* Linux insists on the basic rate too, and uses it until a beacon has told what the peer can do. */
int nl80211_set_mcs(Nl80211 *wifi, WifiChannel channel, int mcs) {
    struct nl_msg *message = begin(wifi, NL80211_CMD_SET_TX_BITRATE_MASK);
    if (!message)
        return ENOMEM;
    bool is_ht = channel.width_mhz <= WIDEST_HT_MHZ;
    uint8_t ht = (uint8_t)mcs;
    struct nl80211_txrate_vht vht = {.mcs = {is_ht ? 0 : 1 << mcs}};
    struct nlattr *rates = nla_nest_start(message, NL80211_ATTR_TX_RATES),
                  *band = nla_nest_start(message, band_of(channel));
    nla_put_u8(message, NL80211_TXRATE_LEGACY, BASIC_RATE);
    nla_put(message, NL80211_TXRATE_HT, is_ht ? sizeof ht : 0, &ht);
    nla_put(message, NL80211_TXRATE_VHT, sizeof vht, &vht);
    nla_put_u8(message, NL80211_TXRATE_GI, NL80211_TXRATE_FORCE_LGI);
    nla_nest_end(message, band);
    nla_nest_end(message, rates);
    return finish(wifi, message, NULL);
}

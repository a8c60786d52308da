/* Requests to Linux's Wi-Fi stack about one interface. Each gives 0, or an errno. */
#ifndef SKF_NODE_NL80211_H
#define SKF_NODE_NL80211_H

#include <stdbool.h>

typedef struct Nl80211 {
    struct nl_sock *socket;
    int family;
    unsigned interface;
} Nl80211;

typedef struct WifiChannel {
    int centre_mhz, width_mhz;
} WifiChannel;

typedef struct WifiState {
    bool ad_hoc;
    WifiChannel channel; /* zeros while it is in no network */
    double power_dbm;    /* NaN if the driver does not say */
} WifiState;

/* Close it even if this fails. */
int nl80211_open(const char *interface, Nl80211 *wifi);
void nl80211_close(Nl80211 *wifi);

int nl80211_get_state(Nl80211 *wifi, WifiState *state);
int nl80211_make_ad_hoc(Nl80211 *wifi);

/* Joins the fleet's network. Linux leaves it again if this process dies. */
int nl80211_join(Nl80211 *wifi, WifiChannel channel, int beacon_interval_tu);
int nl80211_leave(Nl80211 *wifi);

int nl80211_set_power(Nl80211 *wifi, int power_dbm);

/* One spatial stream, with the long guard interval. */
int nl80211_set_mcs(Nl80211 *wifi, WifiChannel channel, int mcs);

#endif

/* The 802.11 radio that the presets describe: one spatial stream, the long guard interval, and
 * UDP in 1500-byte IP packets. */
#ifndef SKF_REPLAY_WIFI_H
#define SKF_REPLAY_WIFI_H

#include <string>

#include <ns3/wifi-standards.h>
#include <ns3/wifi-tx-vector.h>

constexpr int PAYLOAD_BYTES = 1472, UDP_IP_BYTES = 28, LLC_BYTES = 8;

/* What a packet takes in an aggregate: a delimiter, the MAC's header and checksum, and padding. */
constexpr int subframe_bytes(int payload_bytes) {
    constexpr int DELIMITER_BYTES = 4, MAC_BYTES = 30;
    return (DELIMITER_BYTES + MAC_BYTES + LLC_BYTES + UDP_IP_BYTES + payload_bytes + 3) / 4 * 4;
}

struct WifiRadio {
    ns3::WifiStandard standard;
    int bandwidth_mhz;

    /* Throws std::runtime_error for a name or a bandwidth that 802.11n and 802.11ac lack. */
    WifiRadio(const std::string &name, double wanted_mhz);

    int mode_count() const;
    double thermal_noise_dbm() const;
    ns3::WifiTxVector data_vector(int mcs) const;

    /* Acknowledgements and their requests go at 6 Mbit/s, repeated across the band. */
    ns3::WifiTxVector control_vector() const;
};

#endif

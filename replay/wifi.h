/* The 802.11 radio that the presets describe: one spatial stream, the long guard interval, and
 * UDP in 1500-byte IP packets. */
#ifndef SKF_REPLAY_WIFI_H
#define SKF_REPLAY_WIFI_H

#include <cmath>
#include <string>

#include <ns3/interference-helper.h>
#include <ns3/wifi-mac-queue.h>
#include <ns3/wifi-net-device.h>
#include <ns3/wifi-tx-vector.h>
#include <ns3/yans-wifi-channel.h>

constexpr int PAYLOAD_BYTES = 1472, UDP_IP_BYTES = 28, LLC_BYTES = 8;

/* What a packet takes in an aggregate: a delimiter, the MAC's header and checksum, and padding. */
constexpr int subframe_bytes(int payload_bytes) {
    constexpr int DELIMITER_BYTES = 4, MAC_BYTES = 30;
    return (DELIMITER_BYTES + MAC_BYTES + LLC_BYTES + UDP_IP_BYTES + payload_bytes + 3) / 4 * 4;
}

struct WifiRadio {
    ns3::WifiStandard standard;
    int bandwidth_mhz;
    bool lowest_acks = false; /* the network's only basic rate is 6 Mbit/s */
    double sensitivity_dbm = -INFINITY;

    /* Throws std::runtime_error for a name or a bandwidth that 802.11n and 802.11ac lack. */
    WifiRadio(const std::string &name, double wanted_mhz);

    int mode_count() const;
    ns3::WifiTxVector data_vector(int mcs) const;
};

/* ns-3's ad hoc station as it comes: its MAC, its rates for acknowledgements and its detection of
 * preambles. Only the floors in dBm are the radio's own. */
class Station {
  public:
    ns3::Ptr<ns3::WifiNetDevice> device;

    /* `stream` is the next free stream of random numbers, and moves past those that it takes. */
    Station(const WifiRadio &radio, const ns3::Ptr<ns3::YansWifiChannel> &channel, double noise_dbm,
            int64_t &stream);

    ns3::Mac48Address address() const;
    void set_power(double power_dbm) const;
    void set_mode(const ns3::WifiMode &mode) const;
    void limit_aggregates(int bytes);
    /* A quiet station takes the air to be reserved, so it only answers. */
    void keep_quiet(bool quiet);
    ns3::Ptr<ns3::WifiMacQueue> queue() const;
    /* A signal that it cannot decode, from now on. */
    void disturb(const ns3::Time &duration, double power_dbm) const;
    void send(const ns3::Ptr<ns3::Packet> &ip_packet, const Station &to) const;

  private:
    ns3::Ptr<ns3::InterferenceHelper> interference;
    int aggregate_bytes = 0;
    bool is_quiet = false;
};

/* Puts two stations into one network, before either sends. */
void join(const WifiRadio &radio, const Station &one, const Station &other);

/* Signals take no time to travel, as every station stands at the origin. */
ns3::Ptr<ns3::YansWifiChannel> make_channel(const ns3::Ptr<ns3::PropagationLossModel> &loss);

#endif

#include "wifi.h"

#include <stdexcept>

#include <ns3/vht-phy.h>
#include <ns3/wifi-utils.h>

using namespace ns3;

static WifiTxVector make_vector(WifiMode mode, WifiPreamble preamble, int bandwidth_mhz) {
    constexpr int LONG_GUARD_NS = 800;
    WifiTxVector vector;
    vector.SetMode(mode);
    vector.SetPreambleType(preamble);
    vector.SetChannelWidth(bandwidth_mhz);
    vector.SetGuardInterval(LONG_GUARD_NS);
    vector.SetTxPowerLevel(0);
    return vector;
}

WifiRadio::WifiRadio(const std::string &name, double wanted_mhz) {
    if (name != "802.11n" && name != "802.11ac")
        throw std::runtime_error("the radio must be 802.11n or 802.11ac, not \"" + name + "\"");
    bool ac = name == "802.11ac";
    standard = ac ? WIFI_STANDARD_80211ac : WIFI_STANDARD_80211n;
    for (bandwidth_mhz = 20; bandwidth_mhz <= (ac ? 160 : 40); bandwidth_mhz *= 2)
        if (bandwidth_mhz == wanted_mhz)
            return;
    throw std::runtime_error(name + " has bandwidths of " +
                             (ac ? "20, 40, 80 and 160" : "20 and 40") + " MHz only");
}

int WifiRadio::mode_count() const {
    if (standard == WIFI_STANDARD_80211n)
        return 8;
    return bandwidth_mhz == 20 ? 9 : 10; /* one stream has no MCS 9 at 20 MHz */
}

double WifiRadio::thermal_noise_dbm() const {
    constexpr double BOLTZMANN = 1.3803e-23, KELVIN = 290; /* as ns-3 has them */
    return WToDbm(BOLTZMANN * KELVIN * bandwidth_mhz * 1e6);
}

WifiTxVector WifiRadio::data_vector(int mcs) const {
    WifiTxVector vector =
        standard == WIFI_STANDARD_80211n
            ? make_vector(HtPhy::GetHtMcs(mcs), WIFI_PREAMBLE_HT_MF, bandwidth_mhz)
            : make_vector(VhtPhy::GetVhtMcs(mcs), WIFI_PREAMBLE_VHT_SU, bandwidth_mhz);
    vector.SetAggregation(true);
    return vector;
}

WifiTxVector WifiRadio::control_vector() const {
    return make_vector(OfdmPhy::GetOfdmRate6Mbps(), WIFI_PREAMBLE_LONG, bandwidth_mhz);
}

#include "wifi.h"

#include <stdexcept>

#include <ns3/channel-access-manager.h>
#include <ns3/constant-position-mobility-model.h>
#include <ns3/double.h>
#include <ns3/propagation-delay-model.h>
#include <ns3/propagation-loss-model.h>
#include <ns3/string.h>
#include <ns3/table-based-error-rate-model.h>
#include <ns3/vht-phy.h>
#include <ns3/wifi-mac.h>
#include <ns3/wifi-utils.h>
#include <ns3/yans-wifi-helper.h>

using namespace ns3;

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

WifiTxVector WifiRadio::data_vector(int mcs) const {
    constexpr int LONG_GUARD_NS = 800;
    bool ac = standard == WIFI_STANDARD_80211ac;
    WifiTxVector vector;
    vector.SetMode(ac ? VhtPhy::GetVhtMcs(mcs) : HtPhy::GetHtMcs(mcs));
    vector.SetPreambleType(ac ? WIFI_PREAMBLE_VHT_SU : WIFI_PREAMBLE_HT_MF);
    vector.SetChannelWidth(bandwidth_mhz);
    vector.SetGuardInterval(LONG_GUARD_NS);
    return vector;
}

static double thermal_noise_dbm(int bandwidth_mhz) {
    constexpr double BOLTZMANN = 1.3803e-23, KELVIN = 290; /* as ns-3 has them */
    return WToDbm(BOLTZMANN * KELVIN * bandwidth_mhz * 1e6);
}

Station::Station(const WifiRadio &radio, const Ptr<YansWifiChannel> &channel, double noise_dbm,
                 int64_t &stream) {
    constexpr double NEGLIGIBLE_DB = 40; /* below the noise; a weaker signal does not interfere */
    double floor_dbm = noise_dbm - NEGLIGIBLE_DB;
    auto node = CreateObject<Node>();
    node->AggregateObject(CreateObject<ConstantPositionMobilityModel>());
    YansWifiPhyHelper phy;
    phy.SetChannel(channel);
    phy.Set("ChannelSettings",
            StringValue("{0, " + std::to_string(radio.bandwidth_mhz) + ", BAND_5GHZ, 0}"));
    phy.Set("RxSensitivity", DoubleValue(floor_dbm));
    phy.SetPreambleDetectionModel("ns3::ThresholdPreambleDetectionModel", "MinimumRssi",
                                  DoubleValue(std::max(floor_dbm, radio.sensitivity_dbm)));
    WifiHelper wifi;
    wifi.SetStandard(radio.standard);
    wifi.SetRemoteStationManager("ns3::ConstantRateWifiManager");
    WifiMacHelper mac;
    mac.SetType("ns3::AdhocWifiMac");
    NetDeviceContainer devices = wifi.Install(phy, mac, node);
    stream += wifi.AssignStreams(devices, stream);
    device = DynamicCast<WifiNetDevice>(devices.Get(0));
    /* The PHY hides the stock parts that add up its noise, so it gets new ones. */
    interference = CreateObject<InterferenceHelper>();
    device->GetPhy()->SetInterferenceHelper(interference);
    device->GetPhy()->SetErrorRateModel(CreateObject<TableBasedErrorRateModel>());
    device->GetPhy()->SetRxNoiseFigure(noise_dbm - thermal_noise_dbm(radio.bandwidth_mhz));
}

Mac48Address Station::address() const {
    return device->GetMac()->GetAddress();
}

void Station::set_power(double power_dbm) const {
    device->GetPhy()->SetTxPowerStart(power_dbm);
    device->GetPhy()->SetTxPowerEnd(power_dbm);
}

void Station::set_mode(const WifiMode &mode) const {
    device->GetRemoteStationManager()->SetAttribute("DataMode", WifiModeValue(mode));
}

void Station::limit_aggregates(int bytes) {
    if (bytes != aggregate_bytes)
        device->GetMac()->SetAttribute("BE_MaxAmpduSize", UintegerValue(bytes));
    aggregate_bytes = bytes;
}

void Station::keep_quiet(bool quiet) {
    constexpr double FOR_EVER_S = 2e9;
    if (quiet != is_quiet)
        device->GetMac()->GetChannelAccessManager()->NotifyNavResetNow(
            Seconds(quiet ? FOR_EVER_S : 0));
    is_quiet = quiet;
}

Ptr<WifiMacQueue> Station::queue() const {
    return device->GetMac()->GetTxopQueue(AC_BE);
}

void Station::disturb(const Time &duration, double power_dbm) const {
    RxPowerWattPerChannelBand power_w = {{{0, 0}, DbmToW(power_dbm)}};
    interference->AddForeignSignal(duration, power_w);
}

void Station::send(const Ptr<Packet> &ip_packet, const Station &to) const {
    constexpr int IPV4 = 0x0800;
    device->Send(ip_packet, to.address(), IPV4);
}

/* What the MAC does on first meeting a peer, except that it would make 6, 12 and 24 Mbit/s basic
 * rates. */
static void meet_with_lowest_rate(const WifiRadio &radio, const Station &station,
                                  const Station &peer) {
    auto manager = station.device->GetRemoteStationManager();
    Ptr<WifiMac> mac = peer.device->GetMac();
    manager->AddBasicMode(OfdmPhy::GetOfdmRate6Mbps());
    manager->AddAllSupportedMcs(peer.address());
    manager->AddStationHtCapabilities(peer.address(), mac->GetHtCapabilities(0));
    if (radio.standard == WIFI_STANDARD_80211ac)
        manager->AddStationVhtCapabilities(peer.address(), mac->GetVhtCapabilities(0));
    manager->RecordDisassociated(peer.address());
}

void join(const WifiRadio &radio, const Station &one, const Station &other) {
    if (!radio.lowest_acks)
        return;
    meet_with_lowest_rate(radio, one, other);
    meet_with_lowest_rate(radio, other, one);
}

Ptr<YansWifiChannel> make_channel(const Ptr<PropagationLossModel> &loss) {
    auto channel = CreateObject<YansWifiChannel>();
    channel->SetPropagationLossModel(loss);
    channel->SetPropagationDelayModel(CreateObject<ConstantSpeedPropagationDelayModel>());
    return channel;
}

/* Measures the rate tables in src/scenario/radio_presets.c and prints them. Wi-Fi runs on ns-3's
 * own MAC and not on the replay's, so the presets owe nothing to the program that judges them. */
#include <cmath>
#include <cstdio>
#include <functional>
#include <numeric>
#include <stdexcept>

#include <ns3/lte-amc.h>
#include <ns3/lte-mi-error-model.h>
#include <ns3/lte-spectrum-value-helper.h>
#include <ns3/mobility-helper.h>
#include <ns3/propagation-delay-model.h>
#include <ns3/propagation-loss-model.h>
#include <ns3/qos-txop.h>
#include <ns3/string.h>
#include <ns3/table-based-error-rate-model.h>
#include <ns3/wifi-mac-queue.h>
#include <ns3/wifi-mac.h>
#include <ns3/wifi-net-device.h>
#include <ns3/yans-wifi-channel.h>
#include <ns3/yans-wifi-helper.h>

#include "wifi.h"

using namespace ns3;

namespace {

constexpr double MOST_LOSS = 0.01; /* of packets, at a mode's threshold */
constexpr double KEPT = 0.99;      /* of the measured rate: the rest covers frames cut short */
constexpr int IP_PACKET_BYTES = PAYLOAD_BYTES + UDP_IP_BYTES;

/* The least SNR, in tenths of a dB, at which `loss` is at most MOST_LOSS. */
double threshold_db(const std::function<double(double snr_db)> &loss) {
    int tenths = -150;
    while (loss(tenths / 10.0) > MOST_LOSS)
        tenths++;
    return tenths / 10.0;
}

/* The rate is rounded down to three digits. */
void print_mode(double snr_db, double mbps) {
    double unit = std::pow(10, std::floor(std::log10(mbps)) - 2);
    std::printf(" {%.1f, %.3g},", snr_db, std::floor(mbps / unit) * unit);
    std::fflush(stdout);
}

double wifi_threshold_db(const WifiRadio &radio, int mcs) {
    auto errors = CreateObject<TableBasedErrorRateModel>();
    WifiTxVector vector = radio.data_vector(mcs);
    return threshold_db([&](double snr_db) {
        return 1 - errors->GetChunkSuccessRate(vector.GetMode(), vector, DbToRatio(snr_db),
                                               8 * subframe_bytes(PAYLOAD_BYTES));
    });
}

/* Two ad hoc stations with no loss between them. */
NetDeviceContainer make_link(const WifiRadio &radio, int mcs) {
    NodeContainer nodes(2);
    MobilityHelper().Install(nodes);
    auto loss = CreateObject<MatrixPropagationLossModel>();
    loss->SetDefaultLoss(0);
    auto channel = CreateObject<YansWifiChannel>();
    channel->SetPropagationLossModel(loss);
    channel->SetPropagationDelayModel(CreateObject<ConstantSpeedPropagationDelayModel>());
    YansWifiPhyHelper phy;
    phy.SetChannel(channel);
    phy.DisablePreambleDetectionModel();
    phy.Set("ChannelSettings",
            StringValue("{0, " + std::to_string(radio.bandwidth_mhz) + ", BAND_5GHZ, 0}"));
    WifiHelper wifi;
    wifi.SetStandard(radio.standard);
    wifi.SetRemoteStationManager("ns3::ConstantRateWifiManager", "DataMode",
                                 WifiModeValue(radio.data_vector(mcs).GetMode()), "ControlMode",
                                 WifiModeValue(radio.control_vector().GetMode()));
    WifiMacHelper mac;
    mac.SetType("ns3::AdhocWifiMac");
    NetDeviceContainer devices = wifi.Install(phy, mac, nodes);
    wifi.AssignStreams(devices, 0);
    return devices;
}

void set_snr(const WifiRadio &radio, const Ptr<WifiNetDevice> &sender, double snr_db) {
    constexpr double NOISE_FIGURE_DB = 20; /* keeps every signal above ns-3's sensitivity */
    double power_dbm = radio.thermal_noise_dbm() + NOISE_FIGURE_DB + snr_db;
    sender->GetPhy()->SetRxNoiseFigure(NOISE_FIGURE_DB);
    sender->GetPhy()->SetTxPowerStart(power_dbm);
    sender->GetPhy()->SetTxPowerEnd(power_dbm);
}

/* On first meeting a peer, ns-3 would add 12 and 24 Mbit/s to the rates for acknowledgements. */
void introduce(const WifiRadio &radio, const Ptr<WifiNetDevice> &device,
               const Ptr<WifiNetDevice> &other) {
    Mac48Address peer = other->GetMac()->GetAddress();
    auto manager = device->GetRemoteStationManager();
    manager->AddBasicMode(radio.control_vector().GetMode());
    manager->AddAllSupportedMcs(peer);
    manager->AddStationHtCapabilities(peer, other->GetMac()->GetHtCapabilities(0));
    if (radio.standard == WIFI_STANDARD_80211ac)
        manager->AddStationVhtCapabilities(peer, other->GetMac()->GetVhtCapabilities(0));
    manager->RecordDisassociated(peer);
}

/* The UDP payload that a saturated link carries, with both directions at their thresholds. */
double wifi_mbps(const WifiRadio &radio, int mcs) {
    constexpr int WARM_UP_PACKETS = 500, PACKETS = 30000, QUEUED_PACKETS = 160, IPV4 = 0x0800;
    NetDeviceContainer devices = make_link(radio, mcs);
    auto sender = DynamicCast<WifiNetDevice>(devices.Get(0)),
         receiver = DynamicCast<WifiNetDevice>(devices.Get(1));
    introduce(radio, sender, receiver);
    introduce(radio, receiver, sender);
    set_snr(radio, sender, wifi_threshold_db(radio, mcs));
    set_snr(radio, receiver, wifi_threshold_db(radio, 0));
    int received = 0;
    double first_s = 0, last_s = 0;
    receiver->SetReceiveCallback(NetDevice::ReceiveCallback(
        [&](const Ptr<NetDevice> &, const Ptr<const Packet> &, uint16_t, const Address &) {
            received++;
            if (received == WARM_UP_PACKETS)
                first_s = Simulator::Now().GetSeconds();
            if (received == WARM_UP_PACKETS + PACKETS)
                last_s = Simulator::Now().GetSeconds();
            return true;
        }));
    while (last_s == 0) {
        if (Simulator::Now() > Minutes(2))
            throw std::runtime_error("the link has stalled");
        while (sender->GetMac()->GetTxopQueue(AC_BE)->GetNPackets() < QUEUED_PACKETS)
            sender->Send(Create<Packet>(IP_PACKET_BYTES), receiver->GetAddress(), IPV4);
        Simulator::Stop(MicroSeconds(500));
        Simulator::Run();
    }
    Simulator::Destroy();
    return 8e-6 * PAYLOAD_BYTES * PACKETS / (last_s - first_s);
}

void print_wifi(const std::string &name, int bandwidth_mhz) {
    WifiRadio radio(name, bandwidth_mhz);
    std::printf("%s, %d MHz:", name.c_str(), bandwidth_mhz);
    for (int mcs = 0; mcs < radio.mode_count(); mcs++)
        print_mode(wifi_threshold_db(radio, mcs), KEPT * wifi_mbps(radio, mcs));
    std::printf("\n");
}

/* One mode for each of the 15 channel quality indicators, with one transport block a ms. */
void print_lte(double bandwidth_mhz, int blocks) {
    constexpr int CQIS = 15, MAC_RLC_BYTES = 5, PDCP_BYTES = 2, ANY_CHANNEL = 100;
    constexpr double BLOCK_MHZ = 0.18;
    auto amc = CreateObject<LteAmc>();
    std::vector<int> used(blocks);
    std::iota(used.begin(), used.end(), 0);
    std::printf("lte, %g MHz:", bandwidth_mhz);
    for (int cqi = 1; cqi <= CQIS; cqi++) {
        int mcs = amc->GetMcsFromCqi(cqi), bytes = amc->GetDlTbSizeFromMcs(mcs, blocks) / 8;
        double snr_db = threshold_db([&](double band_snr_db) {
            /* A scenario's noise covers the whole band, and the signal only its resource blocks. */
            SpectrumValue snr(LteSpectrumValueHelper::GetSpectrumModel(ANY_CHANNEL, blocks));
            snr = DbToRatio(band_snr_db) * bandwidth_mhz / (blocks * BLOCK_MHZ);
            return LteMiErrorModel::GetTbDecodificationStats(snr, used, bytes, mcs, {}).tbler;
        });
        double payload_share = double(PAYLOAD_BYTES) / (IP_PACKET_BYTES + PDCP_BYTES);
        print_mode(snr_db, KEPT * (1 - MOST_LOSS) * payload_share * 8e-3 * (bytes - MAC_RLC_BYTES));
    }
    std::printf("\n");
}

} // namespace

int main() try {
    for (auto [bandwidth_mhz, blocks] :
         {std::pair{1.4, 6}, {3, 15}, {5, 25}, {10, 50}, {15, 75}, {20, 100}})
        print_lte(bandwidth_mhz, blocks);
    for (int bandwidth_mhz : {20, 40})
        print_wifi("802.11n", bandwidth_mhz);
    for (int bandwidth_mhz : {20, 40, 80, 160})
        print_wifi("802.11ac", bandwidth_mhz);
} catch (const std::exception &error) {
    std::fprintf(stderr, "measure-presets: %s\n", error.what());
    return 1;
}

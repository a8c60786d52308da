/* Measures the rate tables in src/scenario/radio_presets.c and prints them. */
#include <cmath>
#include <cstdio>
#include <functional>
#include <numeric>
#include <stdexcept>

#include <ns3/lte-amc.h>
#include <ns3/lte-mi-error-model.h>
#include <ns3/lte-spectrum-value-helper.h>
#include <ns3/propagation-loss-model.h>
#include <ns3/simulator.h>
#include <ns3/table-based-error-rate-model.h>
#include <ns3/wifi-remote-station-manager.h>
#include <ns3/wifi-utils.h>

#include "wifi.h"

using namespace ns3;

namespace {

constexpr double MOST_LOSS = 0.01; /* of packets, at a mode's threshold */
constexpr double KEPT = 0.99;      /* of the measured rate: the rest covers frames cut short */
constexpr double NOISE_DBM = -80, STRONG_DB = 50;
constexpr int IP_PACKET_BYTES = PAYLOAD_BYTES + UDP_IP_BYTES;

/* The least SNR, in tenths of a dB, at which `loss` is at most MOST_LOSS. */
double threshold_db(const std::function<double(double snr_db)> &loss) {
    int tenths = -150;
    while (loss(tenths / 10.0) > MOST_LOSS)
        tenths++;
    return tenths / 10.0;
}

/* Rounded down to three digits. */
double kept_mbps(double measured_mbps) {
    double mbps = KEPT * measured_mbps, unit = std::pow(10, std::floor(std::log10(mbps)) - 2);
    return std::floor(mbps / unit) * unit;
}

Ptr<YansWifiChannel> lossless_channel() {
    auto loss = CreateObject<MatrixPropagationLossModel>();
    loss->SetDefaultLoss(0);
    return make_channel(loss);
}

/* Two stations, of which one always has data for the other. It has been running for a while. */
class BusyLink {
  public:
    BusyLink(const WifiRadio &radio, int mcs)
        : sender(radio, channel, NOISE_DBM, stream), receiver(radio, channel, NOISE_DBM, stream),
          ack_noise_dbm(NOISE_DBM - RatioToDb(radio.bandwidth_mhz / 20.0)) {
        constexpr int WARM_UP_PACKETS = 100;
        join(radio, sender, receiver);
        sender.set_mode(radio.data_vector(mcs).GetMode());
        receiver.device->SetReceiveCallback(NetDevice::ReceiveCallback(
            [this](const Ptr<NetDevice> &, const Ptr<const Packet> &, uint16_t, const Address &) {
                return ++received > 0;
            }));
        mbps(STRONG_DB, STRONG_DB, WARM_UP_PACKETS);
    }
    BusyLink(const BusyLink &) = delete;

    ~BusyLink() {
        Simulator::Destroy();
    }

    WifiTxVector ack_vector(const WifiTxVector &data) const {
        return receiver.device->GetRemoteStationManager()->GetBlockAckTxVector(sender.address(),
                                                                               data);
    }

    /* The UDP payload that it carries over so many packets, or 0 if it stalls. */
    double mbps(double snr_db, double ack_snr_db, int packets) {
        constexpr int QUEUED_PACKETS = 100;
        const Time step = MicroSeconds(250), patience = MilliSeconds(100);
        sender.set_power(NOISE_DBM + snr_db);
        receiver.set_power(ack_noise_dbm + ack_snr_db);
        Time start = Simulator::Now(), last_heard = start;
        for (received = 0; received < packets;) {
            int before = received;
            while (sender.queue()->GetNPackets() < QUEUED_PACKETS)
                sender.send(Create<Packet>(IP_PACKET_BYTES), receiver);
            Simulator::Stop(step);
            Simulator::Run();
            if (received > before)
                last_heard = Simulator::Now();
            if (Simulator::Now() > last_heard + patience)
                return 0;
        }
        return 8e-6 * PAYLOAD_BYTES * received / (Simulator::Now() - start).GetSeconds();
    }

  private:
    Ptr<YansWifiChannel> channel = lossless_channel();
    int64_t stream = 0;
    Station sender, receiver;
    /* ns-3 answers in 20 MHz of a wide band, whereas a radio may spread the same power over all of
     * it. A threshold for the noise in the answer's own width holds for both. */
    double ack_noise_dbm;
    int received = 0;
};

double frame_loss(const WifiTxVector &vector, int bytes, double snr_db) {
    return 1 - CreateObject<TableBasedErrorRateModel>()->GetChunkSuccessRate(
                   vector.GetMode(), vector, DbToRatio(snr_db), 8 * uint64_t(bytes));
}

/* Detection is all or nothing, so it must still work once a schedule's powers are rounded. */
bool is_detected(const WifiRadio &radio, int mcs, double snr_db, double ack_snr_db) {
    constexpr double ROUNDING_DB = 0.01;
    constexpr int PACKETS = 150; /* more than can be under way without an answer */
    return BusyLink(radio, mcs).mbps(snr_db - ROUNDING_DB, ack_snr_db - ROUNDING_DB, PACKETS) > 0;
}

void print_wifi_mode(const WifiRadio &radio, int mcs) {
    constexpr int BLOCK_ACK_BYTES = 32, PACKETS = 30000;
    WifiTxVector data = radio.data_vector(mcs), ack = BusyLink(radio, mcs).ack_vector(data);
    double snr_db = threshold_db([&](double db) {
        double loss = frame_loss(data, subframe_bytes(PAYLOAD_BYTES), db);
        return loss > MOST_LOSS || is_detected(radio, mcs, db, STRONG_DB) ? loss : 1;
    });
    double ack_snr_db = threshold_db([&](double db) {
        double loss = frame_loss(ack, BLOCK_ACK_BYTES, db);
        return loss > MOST_LOSS || is_detected(radio, mcs, STRONG_DB, db) ? loss : 1;
    });
    double mbps = BusyLink(radio, mcs).mbps(snr_db, ack_snr_db, PACKETS);
    if (mbps == 0)
        throw std::runtime_error("the link has stalled at its thresholds");
    std::printf(" {%.1f, %.3g, %.1f},", snr_db, kept_mbps(mbps), ack_snr_db);
    std::fflush(stdout);
}

void print_wifi(const std::string &name, int bandwidth_mhz, bool lowest_acks) {
    WifiRadio radio(name, bandwidth_mhz);
    radio.lowest_acks = lowest_acks;
    std::printf("%s, %d MHz, ack_rate %s:", name.c_str(), bandwidth_mhz,
                lowest_acks ? "lowest" : "standard");
    for (int mcs = 0; mcs < radio.mode_count(); mcs++)
        print_wifi_mode(radio, mcs);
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
        double mbps = (1 - MOST_LOSS) * payload_share * 8e-3 * (bytes - MAC_RLC_BYTES);
        std::printf(" {%.1f, %.3g},", snr_db, kept_mbps(mbps));
    }
    std::printf("\n");
}

} // namespace

int main() try {
    for (auto [bandwidth_mhz, blocks] :
         {std::pair{1.4, 6}, {3, 15}, {5, 25}, {10, 50}, {15, 75}, {20, 100}})
        print_lte(bandwidth_mhz, blocks);
    for (bool lowest_acks : {false, true}) {
        for (int bandwidth_mhz : {20, 40})
            print_wifi("802.11n", bandwidth_mhz, lowest_acks);
        for (int bandwidth_mhz : {20, 40, 80, 160})
            print_wifi("802.11ac", bandwidth_mhz, lowest_acks);
    }
} catch (const std::exception &error) {
    std::fprintf(stderr, "measure-presets: %s\n", error.what());
    return 1;
}

#include "air.h"

#include <algorithm>
#include <cmath>

#include <ns3/interference-helper.h>
#include <ns3/simulator.h>
#include <ns3/table-based-error-rate-model.h>
#include <ns3/vht-configuration.h>
#include <ns3/wifi-net-device.h>
#include <ns3/wifi-utils.h>
#include <ns3/yans-wifi-phy.h>

using namespace ns3;

/* It has no preamble detection model: ns-3's drops all below -82 dBm, whatever the noise. */
class Air::Radio : public YansWifiPhy {
  public:
    Air *air = nullptr;
    int node = 0, addressee = 0;
    Receiver receiver; /* of the frame that is arriving */

    void set_up(const WifiRadio &radio, double noise_dbm) {
        auto device = CreateObject<WifiNetDevice>(); /* a wide channel looks up settings in it */
        device->SetStandard(radio.standard);
        device->SetVhtConfiguration(CreateObject<VhtConfiguration>());
        SetDevice(device);
        SetInterferenceHelper(CreateObject<InterferenceHelper>());
        SetErrorRateModel(CreateObject<TableBasedErrorRateModel>());
        SetOperatingChannel({0, radio.bandwidth_mhz, WIFI_PHY_BAND_5GHZ, 0});
        ConfigureStandard(radio.standard);
        SetRxNoiseFigure(noise_dbm - radio.thermal_noise_dbm());
        SetReceiveOkCallback(MakeCallback(&Radio::decode, this));
        AssignStreams(2 * node + 1); /* the PHY may take two, and stream 0 is the fading's */
    }

    void StartTx(Ptr<const WifiPpdu> ppdu, const WifiTxVector &) override {
        air->propagate(node, addressee, ppdu, GetTxPowerForTransmission(ppdu));
    }

    void hear(const Ptr<const WifiPpdu> &ppdu, double power_dbm, bool addressed) {
        RxPowerWattPerChannelBand power_w = {{{0, 0}, DbmToW(power_dbm)}};
        if (addressed)
            StartReceivePreamble(ppdu, power_w, ppdu->GetTxDuration());
        else
            m_interference->AddForeignSignal(ppdu->GetTxDuration(), power_w);
    }

  private:
    /* ns-3 also announces each packet of an aggregate as it passes, with no list. */
    void decode(Frame frame, RxSignalInfo, WifiTxVector, std::vector<bool> decoded) {
        if (!decoded.empty())
            receiver(frame, decoded);
    }
};

Air::Air(const Setup &run_setup) : setup(run_setup), gamma(CreateObject<GammaRandomVariable>()) {
    gamma->SetStream(0);
    for (size_t node = 0; node < setup.schedule.nodes.size(); node++) {
        radios.push_back(CreateObject<Radio>());
        radios[node]->air = this;
        radios[node]->node = int(node);
        radios[node]->set_up(setup.radio, setup.noise_dbm[node]);
    }
}

Air::~Air() {
    for (const Ptr<Radio> &radio : radios)
        radio->Dispose();
}

Time Air::send(int from, int to, const Frame &frame, const WifiTxVector &vector, double power_dbm,
               Receiver receiver) {
    radios[to]->receiver = std::move(receiver);
    radios[from]->addressee = to;
    radios[from]->SetTxPowerStart(power_dbm - setup.weaker_db);
    radios[from]->SetTxPowerEnd(power_dbm - setup.weaker_db);
    radios[from]->Send(frame, vector);
    return WifiPhy::CalculateTxDuration(frame->GetSize(), vector, WIFI_PHY_BAND_5GHZ);
}

void Air::propagate(int from, int to, const Ptr<const WifiPpdu> &ppdu, double power_dbm) {
    double start_s = Simulator::Now().GetSeconds(),
           end_s = start_s + ppdu->GetTxDuration().GetSeconds();
    audit(from, ppdu->GetTxDuration(), power_dbm);
    for (int node = 0; node < int(radios.size()); node++) {
        if (node == from || !setup.schedule.row_during(node, start_s, end_s))
            continue;
        double heard_dbm = power_dbm + faded_gain_db(from, node);
        if (std::isfinite(heard_dbm))
            radios[node]->hear(ppdu, heard_dbm, node == to);
    }
}

/* Judges the frame that the PHY really sends, by the schedule alone. */
void Air::audit(int from, Time duration, double power_dbm) {
    constexpr double ROUNDING_DB = 1e-9, ROUNDING_S = 1e-9;
    double start_s = Simulator::Now().GetSeconds(), end_s = start_s + duration.GetSeconds();
    const Row *row = setup.schedule.row_during(from, start_s, end_s);
    double allowed_dbm = -INFINITY;
    if (row && row->start_s <= start_s && end_s <= row->end_s + ROUNDING_S)
        allowed_dbm = row->from == from ? row->power_dbm : row->ack_power_dbm;
    frames++;
    loud_frames += power_dbm > allowed_dbm + ROUNDING_DB;
}

/* A frame keeps the gain that it starts with. */
double Air::faded_gain_db(int from, int to) {
    double now_s = Simulator::Now().GetSeconds();
    const std::vector<Gain> &gains = setup.gains.at({from, to});
    const Gain &gain = *std::prev(std::partition_point(
        gains.begin() + 1, gains.end(), [&](const Gain &next) { return next.start_s <= now_s; }));
    if (std::isinf(gain.kappa))
        return gain.gain_db;
    Fade &fade = fades[std::minmax(from, to)];
    auto step = int64_t(now_s / setup.fade_s);
    if (fade.step != step)
        fade = {step, RatioToDb(gamma->GetValue(gain.kappa, 1 / gain.kappa))};
    return gain.gain_db + fade.db;
}

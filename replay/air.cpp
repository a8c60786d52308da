#include "air.h"

#include <algorithm>
#include <stdexcept>

#include <ns3/mobility-model.h>
#include <ns3/node.h>
#include <ns3/simulator.h>
#include <ns3/wifi-phy.h>
#include <ns3/wifi-utils.h>

using namespace ns3;

Air::Air(const Setup &run_setup)
    : setup(run_setup), gamma(CreateObject<GammaRandomVariable>()), next_stream(AssignStreams(0)) {
}

int64_t Air::DoAssignStreams(int64_t first) {
    gamma->SetStream(first);
    return 1;
}

/* Its stations hold their channels, which hold it. */
void Air::DoDispose() {
    ends.clear();
}

/* ns-3 offers each frame to every station of a channel, so links that take turns get one each. */
std::pair<Station, Station> Air::add_link(const Row &row, const Listener &listener) {
    if (!channel || !setup.schedule.is_shared)
        channel = PeekPointer(make_channel(this));
    Station sender = add_station(row.from, row, listener);
    Station receiver = add_station(row.to, row, listener);
    join(setup.radio, sender, receiver);
    return {sender, receiver};
}

Station Air::add_station(int node, const Row &row, const Listener &listener) {
    Station station(setup.radio, channel, setup.noise_dbm[node], next_stream);
    Ptr<WifiPhy> phy = station.device->GetPhy();
    const MobilityModel *place = PeekPointer(station.device->GetNode()->GetObject<MobilityModel>());
    ends.emplace(place, End{node, row.link, row.channel_ghz, station});
    phy->TraceConnectWithoutContext(
        "PhyTxPsduBegin", Callback<void, WifiConstPsduMap, WifiTxVector, double>(
                              [this, place, listener](const WifiConstPsduMap &frame,
                                                      const WifiTxVector &vector, double power_w) {
                                  Time duration = WifiPhy::CalculateTxDuration(frame, vector,
                                                                               WIFI_PHY_BAND_5GHZ);
                                  frame_end_s = (Simulator::Now() + duration).GetSeconds();
                                  audit(ends.at(place), WToDbm(power_w));
                                  listener(duration);
                              }));
    return station;
}

/* A row of this end's own link that lasts into the present frame, or null. */
const Row *Air::row_of(const End &end) const {
    return setup.schedule.row_during(end.link, Simulator::Now().GetSeconds(), frame_end_s);
}

/* Judges whatever the PHY sends, by the schedule alone. */
void Air::audit(const End &sender, double power_dbm) {
    constexpr double ROUNDING_DB = 1e-9, ROUNDING_S = 1e-9;
    const Row *row = row_of(sender);
    double allowed_dbm = -INFINITY;
    if (row && row->start_s <= Simulator::Now().GetSeconds() + ROUNDING_S &&
        frame_end_s <= row->end_s + ROUNDING_S)
        allowed_dbm = row->from == sender.node ? row->power_dbm : row->ack_power_dbm;
    frames++;
    loud_frames += power_dbm > allowed_dbm + ROUNDING_DB;
}

/* A station hears only in its link's rows, and another channel only as noise. */
double Air::DoCalcRxPower(double power_dbm, Ptr<MobilityModel> from, Ptr<MobilityModel> to) const {
    const End &sender = ends.at(PeekPointer(from)), &hearer = ends.at(PeekPointer(to));
    if (hearer.node == sender.node || !row_of(hearer))
        return -INFINITY;
    power_dbm += faded_gain_db(sender.node, hearer.node) + channel_db(sender, hearer);
    if (hearer.channel_ghz == sender.channel_ghz)
        return power_dbm;
    hearer.station.disturb(Seconds(frame_end_s) - Simulator::Now(), power_dbm);
    return -INFINITY;
}

/* The gains are for the carrier. A hearer takes in the part of a channel that overlaps its own. */
double Air::channel_db(const End &sender, const End &hearer) const {
    constexpr double MOST_REJECTION_DB = 25;
    if (sender.channel_ghz == 0)
        return 0;
    double apart_mhz = 1e3 * std::abs(sender.channel_ghz - hearer.channel_ghz),
           overlap = 1 - apart_mhz / setup.radio.bandwidth_mhz;
    return 2 * RatioToDb(setup.plan.carrier_ghz / sender.channel_ghz) +
           RatioToDb(std::max(overlap, DbToRatio(-MOST_REJECTION_DB)));
}

/* A frame keeps the gain that it starts with. */
double Air::faded_gain_db(int from, int to) const {
    double now_s = Simulator::Now().GetSeconds();
    auto pair = setup.gains.find({from, to});
    if (pair == setup.gains.end())
        throw std::runtime_error("the channel table has no gain between \"" +
                                 setup.schedule.nodes[from] + "\" and \"" +
                                 setup.schedule.nodes[to] + "\"");
    const std::vector<Gain> &gains = pair->second;
    const Gain &gain = *std::prev(std::partition_point(
        gains.begin() + 1, gains.end(), [&](const Gain &next) { return next.start_s <= now_s; }));
    if (std::isinf(gain.kappa))
        return gain.gain_db;
    Fade &fade = fades[std::minmax(from, to)];
    if (now_s >= fade.until_s) {
        fade.until_s = now_s + gain.fade_s - std::fmod(now_s - fade.until_s, gain.fade_s);
        fade.db = RatioToDb(gamma->GetValue(gain.kappa, 1 / gain.kappa));
    }
    return gain.gain_db + fade.db;
}

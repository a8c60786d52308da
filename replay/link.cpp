#include "link.h"

#include <algorithm>

#include <ns3/ht-frame-exchange-manager.h>
#include <ns3/simulator.h>
#include <ns3/wifi-mac-queue.h>
#include <ns3/wifi-phy.h>

using namespace ns3;

namespace {

constexpr int TID = 0; /* best effort */
constexpr int LONGEST_FRAME_US = 5484, LARGEST_AGGREGATE_BYTES = 65535;
constexpr int MOST_FRAMING_BYTES = 7; /* of a packet in an aggregate: a delimiter and padding */
/* These hold at the slowest rate, and each includes the gaps of 16 us. */
constexpr int ANSWER_US = 84;
constexpr int CONTROL_EXCHANGE_US = 160; /* a request or an action frame, and its answer */
constexpr int ACCESS_US = 43 + 15 * 9;   /* the longest wait for idle air, after a success */
constexpr int TICK_US = 20;              /* of the driver, while a row's end is within a frame */

/* The size of the largest frame that lasts no longer than `time`; negative if there is none. */
int bytes_within(Time time, const WifiTxVector &vector) {
    constexpr int SYMBOL_US = 4, SERVICE_AND_TAIL_BITS = 16 + 2 * 6; /* for two encoders */
    time = std::clamp(time, Time(0), MicroSeconds(LONGEST_FRAME_US)) -
           WifiPhy::CalculatePhyPreambleAndHeaderDuration(vector);
    int64_t symbols = time.GetMicroSeconds() / SYMBOL_US,
            symbol_bits = int64_t(vector.GetMode().GetDataRate(vector)) * SYMBOL_US / 1000000;
    return int(std::min<int64_t>((symbols * symbol_bits - SERVICE_AND_TAIL_BITS) / 8,
                                 LARGEST_AGGREGATE_BYTES));
}

int payload_bytes(const Packet &ip_packet) {
    return int(ip_packet.GetSize()) - UDP_IP_BYTES;
}

} // namespace

Link::Link(Air &air, const Setup &run_setup, const Row &any_row)
    : Link(run_setup, air.add_link(any_row, [this](const Time &frame) { step_in(frame); })) {
}

Link::Link(const Setup &run_setup, const std::pair<Station, Station> &stations)
    : setup(run_setup), sender(stations.first), receiver(stations.second),
      txop(sender.device->GetMac()->GetQosTxop(TID)) {
    receiver.device->SetReceiveCallback(NetDevice::ReceiveCallback(
        [this](const Ptr<NetDevice> &, const Ptr<const Packet> &packet, uint16_t, const Address &) {
            receive(*packet);
            return true;
        }));
    using DropCallback = Callback<void, WifiMacDropReason, Ptr<const WifiMpdu>>;
    sender.device->GetMac()->TraceConnectWithoutContext(
        "DroppedMpdu",
        DropCallback([this](WifiMacDropReason reason, const Ptr<const WifiMpdu> &frame) {
            drop(reason, *frame);
        }));
    receiver.device->GetMac()->TraceConnectWithoutContext(
        "DroppedMpdu",
        DropCallback([this](WifiMacDropReason, const Ptr<const WifiMpdu> &) { step_in(Time(0)); }));
    txop->GetBaManager()->TraceConnectWithoutContext(
        "AgreementState", Callback<void, Time, Mac48Address, uint8_t, Agreement::State>(
                              [this](const Time &, Mac48Address, uint8_t, Agreement::State state) {
                                  follow_agreement(state);
                              }));
}

void Link::follow(const Row *next_row, Leg *next_leg) {
    row = next_row;
    leg = next_leg;
    vector = setup.radio.data_vector(row->mode);
    sender.set_mode(vector.GetMode());
    sender.set_power(row->power_dbm - setup.weaker_db);
    receiver.set_power(row->ack_power_dbm - setup.weaker_db);
    for (const Station *station : {&sender, &receiver})
        station->queue()->WipeAllExpiredMpdus();
    next_steer.Cancel();
    step();
}

/* After each frame and each loss, once the MAC has dealt with it. */
void Link::step_in(const Time &delay) {
    Simulator::Schedule(delay + MicroSeconds(1), &Link::step, this);
}

void Link::step() {
    if (is_half_agreed() && receiver.queue()->IsEmpty())
        ask_again();
    feed();
    steer();
}

/* The largest aggregate that could start after the delay, and be answered inside the row. */
int Link::room_bytes(const Time &delay) const {
    return bytes_within(Seconds(row->end_s) - Simulator::Now() - delay - MicroSeconds(ANSWER_US),
                        vector);
}

/* ---- The source ---- */

/* Keeps the MAC's queue filled with one aggregate, or with what still fits into the row. */
void Link::feed() {
    int room = room_bytes(MicroSeconds(ACCESS_US + TICK_US));
    bool ends_row = room < bytes_within(MicroSeconds(LONGEST_FRAME_US), vector);
    Ptr<WifiMacQueue> queue = sender.queue();
    room -= int(queue->GetNBytes() + MOST_FRAMING_BYTES * queue->GetNPackets());
    while (Block *block = next_block(room, ends_row)) {
        block->queued = true;
        room -= subframe_bytes(payload_bytes(*block->packet));
        sender.send(block->packet->Copy(), receiver);
    }
}

/* Lost blocks go first. A new one is cut short only to use up a row. */
Link::Block *Link::next_block(int room, bool ends_row) {
    int most_bytes = room / 4 * 4 - subframe_bytes(0);
    if (!leg->lost.empty()) {
        Block *block = &blocks.at(leg->lost.front());
        if (payload_bytes(*block->packet) > most_bytes)
            return nullptr;
        leg->lost.pop_front();
        return block;
    }
    int bytes = int(std::min<int64_t>(leg->waiting_bytes, PAYLOAD_BYTES));
    if (bytes > most_bytes)
        bytes = ends_row ? most_bytes : 0;
    if (bytes <= 0)
        return nullptr;
    leg->waiting_bytes -= bytes;
    auto packet = Create<Packet>(UDP_IP_BYTES + bytes);
    return &(blocks[packet->GetUid()] = {packet, leg});
}

void Link::receive(const Packet &packet) {
    Block &block = blocks.at(packet.GetUid());
    if (!block.arrived)
        block.leg->arrive(payload_bytes(packet));
    block.arrived = true;
}

void Link::drop(WifiMacDropReason reason, const WifiMpdu &frame) {
    if (frame.GetHeader().IsQosData()) {
        Block &block = blocks.at(frame.GetPacket()->GetUid());
        if (block.queued)
            block.leg->lost.push_back(block.packet->GetUid());
        block.queued = false;
    } else if (reason == WIFI_MAC_DROP_EXPIRED_LIFETIME &&
               txop->GetBaManager()->ExistsAgreementInState(receiver.address(), TID,
                                                            Agreement::PENDING)) {
        ask_again();
    }
    step_in(Time(0));
}

/* ---- The driver ---- */

/* The MAC picks its own moment to send. So until the next call, no aggregate may be so large that
 * it would outlast the row, and the air counts as reserved if even one packet would. */
void Link::steer() {
    Time end = Seconds(row->end_s), left = end - Simulator::Now(), lead = MicroSeconds(TICK_US);
    Time calm = left - MicroSeconds(LONGEST_FRAME_US + ANSWER_US + CONTROL_EXCHANGE_US);
    int largest_bytes = 0;
    bool may_expire = false;
    for (Ptr<WifiMpdu> frame; calm <= lead && (frame = next_queued(frame));) {
        int bytes = payload_bytes(*frame->GetPacket()) - LLC_BYTES;
        largest_bytes = std::max(largest_bytes, subframe_bytes(bytes));
        may_expire |= frame->GetExpiryTime() <= end;
    }
    if (may_expire) /* the MAC then follows an answer with a request, whatever is reserved */
        lead += MicroSeconds(CONTROL_EXCHANGE_US);
    int room = room_bytes(lead);
    bool is_open = left >= lead + MicroSeconds(CONTROL_EXCHANGE_US);
    sender.limit_aggregates(std::max(room, 1));
    sender.keep_quiet(is_half_agreed() || !is_open || largest_bytes > room);
    receiver.keep_quiet(!is_open);
    if (is_open && !next_steer.IsRunning())
        next_steer = Simulator::Schedule(std::max(calm, MicroSeconds(TICK_US)), &Link::steer, this);
}

/* The sender's next packet of data; after null, the first. */
Ptr<WifiMpdu> Link::next_queued(const Ptr<WifiMpdu> &frame) const {
    return sender.queue()->PeekByTidAndAddress(TID, receiver.address(), frame);
}

/* ---- Three faults of ns-3 3.37, each of which would stall a link for good ---- */

/* Until it has an agreement on block acknowledgements, a sender sends single packets. The receiver
 * may wait for some of those again, and hold back all later ones. A request moves it on. */
void Link::follow_agreement(Agreement::State state) {
    if (state == Agreement::NO_REPLY)
        next_request = Simulator::Now() + txop->GetFailedAddBaTimeout();
    if (state == Agreement::ESTABLISHED && txop->GetBaStartingSequence(receiver.address(), TID) > 0)
        txop->ScheduleBar(txop->PrepareBlockAckRequest(receiver.address(), TID));
}

/* The MAC does not notice when its request expires in the queue, or the receiver gives up on its
 * response. If it is due to ask again anyway, that stands. */
void Link::ask_again() {
    Time due = next_request;
    txop->GetBaManager()->NotifyAgreementNoReply(receiver.address(), TID);
    next_request = due;
    if (due <= Simulator::Now())
        txop->ResetBa(receiver.address(), TID);
}

/* A receiver knows of the agreement only once its response is acknowledged, and an aggregate that
 * comes sooner crashes it. */
bool Link::is_half_agreed() const {
    auto exchanges =
        StaticCast<HtFrameExchangeManager>(receiver.device->GetMac()->GetFrameExchangeManager());
    return txop->GetBaAgreementEstablished(receiver.address(), TID) &&
           !exchanges->GetBaAgreementEstablished(sender.address(), TID);
}

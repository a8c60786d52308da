#include "link.h"

#include <algorithm>

#include <ns3/ctrl-headers.h>
#include <ns3/simulator.h>
#include <ns3/wifi-phy.h>

using namespace ns3;

namespace {

constexpr int SIFS_US = 16;
/* An ordinary station's mean wait between exchanges: AIFS, and half of the least contention window.
 * One that owns the air waits only SIFS. */
constexpr int BACKOFF_NS = 43000 + 67500;
constexpr int LONGEST_FRAME_US = 5484, LARGEST_AGGREGATE_BYTES = 65535;
constexpr int BLOCK_ACK_BYTES = 32, BLOCK_ACK_PACKETS = 64, SEQUENCE_NUMBERS = 4096;
constexpr int HEADER_BYTES = LLC_BYTES + UDP_IP_BYTES;

/* The size of the largest frame that lasts no longer than `time`; negative if there is none. */
int bytes_within(Time time, const WifiTxVector &vector) {
    constexpr int SYMBOL_US = 4, SERVICE_AND_TAIL_BITS = 16 + 2 * 6; /* for two encoders */
    time = std::min(time, MicroSeconds(LONGEST_FRAME_US)) -
           WifiPhy::CalculatePhyPreambleAndHeaderDuration(vector);
    int64_t symbols = time.GetMicroSeconds() / SYMBOL_US,
            symbol_bits = int64_t(vector.GetMode().GetDataRate(vector)) * SYMBOL_US / 1000000;
    return int(std::min<int64_t>((symbols * symbol_bits - SERVICE_AND_TAIL_BITS) / 8,
                                 LARGEST_AGGREGATE_BYTES));
}

template <typename Body> Frame control_frame(WifiMacType type, const Body &body) {
    auto packet = Create<Packet>();
    packet->AddHeader(body);
    return Create<WifiPsdu>(packet, WifiMacHeader(type));
}

Ptr<WifiMpdu> data_packet(int64_t number, int payload_bytes) {
    WifiMacHeader header(WIFI_MAC_QOSDATA);
    header.SetSequenceNumber(number % SEQUENCE_NUMBERS);
    return Create<WifiMpdu>(Create<Packet>(HEADER_BYTES + payload_bytes), header);
}

/* The number of the packet with this sequence number that lies nearest to `near`. */
int64_t unwrap(int sequence_number, int64_t near) {
    int64_t ahead =
        (sequence_number - near % SEQUENCE_NUMBERS + SEQUENCE_NUMBERS) % SEQUENCE_NUMBERS;
    return near + (ahead < SEQUENCE_NUMBERS / 2 ? ahead : ahead - SEQUENCE_NUMBERS);
}

} // namespace

Link::Link(Air &run_air, const Setup &run_setup, std::function<void(int bytes)> on_arrival)
    : air(run_air), setup(run_setup), arrive(std::move(on_arrival)) {
}

void Link::supply(int64_t bytes) {
    waiting_bytes += bytes;
}

/* Either radio may have been sending until now, so it first turns around. */
void Link::follow(const Row &next_row) {
    row = &next_row;
    next_exchange.Cancel();
    next_exchange = Simulator::Schedule(MicroSeconds(SIFS_US), &Link::start_exchange, this);
}

/* ---- The sender ---- */

/* After a frame that got no answer, it asks what has arrived before it sends more. */
void Link::start_exchange() {
    Time answer = MicroSeconds(SIFS_US) + WifiPhy::CalculateTxDuration(BLOCK_ACK_BYTES,
                                                                       setup.radio.control_vector(),
                                                                       WIFI_PHY_BAND_5GHZ);
    WifiTxVector vector =
        unanswered ? setup.radio.control_vector() : setup.radio.data_vector(row->mode);
    int room_bytes = bytes_within(Seconds(row->end_s) - Simulator::Now() - answer, vector);
    Frame frame = unanswered ? acknowledgement_request() : next_aggregate(room_bytes);
    if (!frame || int(frame->GetSize()) > room_bytes)
        return;
    unanswered = true;
    Time duration = air.send(row->from, row->to, frame, vector, row->power_dbm,
                             [this](auto &heard, auto &decoded) { receive(heard, decoded); });
    Time pause = setup.backoff ? NanoSeconds(BACKOFF_NS) : MicroSeconds(SIFS_US);
    next_exchange = Simulator::Schedule(duration + answer + pause, &Link::start_exchange, this);
}

/* Lost packets go first. The last new one may be short, to use up the row. */
Frame Link::next_aggregate(int room_bytes) {
    std::vector<Ptr<WifiMpdu>> packets;
    for (size_t i = 0; i < BLOCK_ACK_PACKETS; i++) {
        if (i == in_flight.size()) {
            int fits = room_bytes / 4 * 4 - subframe_bytes(0),
                bytes = int(std::min<int64_t>({waiting_bytes, PAYLOAD_BYTES, fits}));
            if (bytes <= 0)
                break;
            in_flight.push_back({bytes, false});
            waiting_bytes -= bytes;
        }
        if (in_flight[i].acknowledged || subframe_bytes(in_flight[i].bytes) > room_bytes)
            continue;
        packets.push_back(data_packet(oldest + int64_t(i), in_flight[i].bytes));
        room_bytes -= subframe_bytes(in_flight[i].bytes);
    }
    return packets.empty() ? nullptr : Create<WifiPsdu>(packets);
}

Frame Link::acknowledgement_request() const {
    CtrlBAckRequestHeader request;
    request.SetType(BlockAckReqType::COMPRESSED);
    request.SetStartingSequence(oldest % SEQUENCE_NUMBERS);
    return control_frame(WIFI_MAC_CTL_BACKREQ, request);
}

void Link::receive_acknowledgement(const Frame &frame) {
    CtrlBAckResponseHeader answer;
    frame->GetPayload(0)->PeekHeader(answer);
    unanswered = false;
    for (size_t i = 0; i < in_flight.size(); i++)
        in_flight[i].acknowledged |= answer.IsPacketReceived((oldest + i) % SEQUENCE_NUMBERS);
    for (; !in_flight.empty() && in_flight.front().acknowledged; oldest++)
        in_flight.pop_front();
}

/* ---- The receiver ---- */

void Link::receive(const Frame &frame, const std::vector<bool> &decoded) {
    for (size_t i = 0; i < decoded.size(); i++) {
        if (!decoded[i] || !frame->GetHeader(i).IsQosData())
            continue;
        size_t number = unwrap(frame->GetHeader(i).GetSequenceNumber(), int64_t(received.size()));
        received.resize(std::max(received.size(), number + 1));
        if (!received[number])
            arrive(int(frame->GetPayload(i)->GetSize()) - HEADER_BYTES);
        received[number] = true;
    }
    Simulator::Schedule(MicroSeconds(SIFS_US), &Link::acknowledge, this);
}

void Link::acknowledge() {
    size_t first = received.size() - std::min<size_t>(received.size(), BLOCK_ACK_PACKETS);
    CtrlBAckResponseHeader answer;
    answer.SetType(BlockAckType::COMPRESSED);
    answer.SetStartingSequence(first % SEQUENCE_NUMBERS);
    for (size_t number = first; number < received.size(); number++)
        if (received[number])
            answer.SetReceivedPacket(number % SEQUENCE_NUMBERS);
    air.send(row->to, row->from, control_frame(WIFI_MAC_CTL_BACKRESP, answer),
             setup.radio.control_vector(), row->ack_power_dbm,
             [this](auto &heard, auto &) { receive_acknowledgement(heard); });
}

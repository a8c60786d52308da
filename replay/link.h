/* What stands above the MAC on one link: a source that feeds it, and a driver that sets the power
 * and the mode, and keeps it inside the schedule's rows. The MAC itself is ns-3's. */
#ifndef SKF_REPLAY_LINK_H
#define SKF_REPLAY_LINK_H

#include <deque>
#include <unordered_map>

#include <ns3/event-id.h>
#include <ns3/qos-txop.h>
#include <ns3/wifi-mac.h>

#include "air.h"

/* One hop of one piece. */
struct Leg {
    int64_t waiting_bytes = 0;             /* at the sender, and never yet given to the MAC */
    std::deque<uint64_t> lost;             /* packets that the MAC gave up on */
    std::function<void(int bytes)> arrive; /* for each packet, the first time */
};

class Link {
  public:
    /* The link that `any_row` uses. */
    Link(Air &air, const Setup &run_setup, const Row &any_row);
    Link(const Link &) = delete; /* its stations call back */

    /* Sends what the leg has from now to the end of the row. Both must outlive the run. */
    void follow(const Row *next_row, Leg *next_leg);

  private:
    using Agreement = ns3::OriginatorBlockAckAgreement;
    struct Block {
        ns3::Ptr<ns3::Packet> packet;
        Leg *leg;
        bool queued = false, arrived = false;
    };

    Link(const Setup &run_setup, const std::pair<Station, Station> &stations);
    void step();
    void step_in(const ns3::Time &delay);
    int room_bytes(const ns3::Time &delay) const;
    void feed();
    Block *next_block(int room, bool ends_row);
    void receive(const ns3::Packet &packet);
    void drop(ns3::WifiMacDropReason reason, const ns3::WifiMpdu &frame);
    void steer();
    ns3::Ptr<ns3::WifiMpdu> next_queued(const ns3::Ptr<ns3::WifiMpdu> &frame) const;
    void follow_agreement(Agreement::State state);
    void ask_again();
    bool is_half_agreed() const;

    const Setup &setup;
    Station sender, receiver;
    ns3::Ptr<ns3::QosTxop> txop; /* the sender's queue and agreements */
    const Row *row = nullptr;
    Leg *leg = nullptr;
    ns3::WifiTxVector vector;
    ns3::EventId next_steer;
    ns3::Time next_request; /* when the MAC asks for an agreement again, after the last failure */
    std::unordered_map<uint64_t, Block> blocks; /* by their packets' ids */
};

#endif

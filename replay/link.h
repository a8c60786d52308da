/* One hop of one piece: 802.11 aggregates, block acknowledgements and retries, in the rows of the
 * schedule. ns-3's own MAC cannot be used, as it senses the carrier and runs past a row's end. */
#ifndef SKF_REPLAY_LINK_H
#define SKF_REPLAY_LINK_H

#include <deque>

#include <ns3/event-id.h>

#include "air.h"

class Link {
  public:
    /* `on_arrival` gets the size of each packet that reaches the receiver for the first time. */
    Link(Air &run_air, const Setup &run_setup, std::function<void(int bytes)> on_arrival);

    /* Gives the sender more data. */
    void supply(int64_t bytes);

    /* Sends what it has from now to the end of the row, which must outlive the run. */
    void follow(const Row &next_row);

  private:
    struct Unconfirmed {
        int bytes;
        bool acknowledged;
    };

    void start_exchange();
    Frame next_aggregate(int room_bytes);
    Frame acknowledgement_request() const;
    void receive(const Frame &frame, const std::vector<bool> &decoded);
    void acknowledge();
    void receive_acknowledgement(const Frame &frame);

    Air &air;
    const Setup &setup;
    std::function<void(int bytes)> arrive;
    const Row *row = nullptr;
    ns3::EventId next_exchange;

    /* The sender's side. Packets are numbered from 0. */
    int64_t waiting_bytes = 0;
    std::deque<Unconfirmed> in_flight; /* from the oldest packet that is not acknowledged */
    int64_t oldest = 0;
    bool unanswered = false;

    std::vector<bool> received; /* the receiver's side, by packet */
};

#endif

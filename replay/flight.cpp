#include "flight.h"

#include <algorithm>

#include <ns3/rng-seed-manager.h>
#include <ns3/simulator.h>

#include "link.h"

using namespace ns3;

namespace {

/* A piece on its way. A relay's leg is given only the bytes that the leg before it brought. */
class Route {
  public:
    Route(const Setup &setup, const Piece &planned)
        : legs(planned.hops.size()), piece(planned), brought_bytes(legs.size()) {
        constexpr int64_t ENDLESS_BYTES = INT64_MAX / 2;
        for (size_t hop = 0; hop < legs.size(); hop++) {
            legs[hop].waiting_bytes = setup.saturate ? ENDLESS_BYTES : 0;
            legs[hop].arrive = [this, hop](int bytes) { bring(hop, bytes); };
        }
        if (legs.empty())
            return;
        legs[0].waiting_bytes += piece.bytes - piece.sent_bytes;
        bring(0, piece.sent_bytes);
    }
    Route(const Route &) = delete; /* its legs point back at it */

    /* A piece is as whole as its worst hop. One without hops is at its sink already. */
    void add_to(Arrival &arrival) const {
        int64_t bytes = legs.empty()
                            ? piece.bytes
                            : *std::min_element(brought_bytes.begin(), brought_bytes.end());
        arrival.planned_bytes += piece.bytes;
        arrival.delivered_bytes += bytes;
        arrival.whole &= bytes >= piece.bytes;
        arrival.on_time &= bytes >= piece.bytes && last_s <= piece.deadline_s;
    }

    std::vector<Leg> legs;

  private:
    void bring(size_t hop, int64_t bytes) {
        if (hop + 1 < legs.size())
            legs[hop + 1].waiting_bytes += bytes;
        else if (brought_bytes[hop] < piece.bytes)
            last_s = Simulator::Now().GetSeconds();
        brought_bytes[hop] += bytes;
    }

    const Piece &piece;
    std::vector<int64_t> brought_bytes; /* by hop */
    double last_s = 0;                  /* when the last byte that was needed reached the sink */
};

} // namespace

Flight fly(const Setup &setup, uint32_t seed, int run) {
    RngSeedManager::SetSeed(seed);
    RngSeedManager::SetRun(run);
    auto air = CreateObject<Air>(setup);
    std::deque<Link> links;
    for (const std::vector<Row> &rows : setup.schedule.rows_of)
        links.emplace_back(*air, setup, rows[0]);
    std::vector<std::deque<Route>> routes(setup.plan.transfers.size()); /* by transfer and piece */
    for (size_t t = 0; t < routes.size(); t++)
        for (const Piece &piece : setup.plan.transfers[t].pieces)
            routes[t].emplace_back(setup, piece);
    double end_s = 0;
    for (const std::vector<Row> &rows : setup.schedule.rows_of) {
        for (const Row &row : rows) {
            const Piece &piece = setup.plan.transfers[row.transfer].pieces[row.piece];
            double start_s = std::max(row.start_s, piece.release_s);
            if (start_s < row.end_s)
                Simulator::Schedule(Seconds(start_s), &Link::follow, &links[row.link], &row,
                                    &routes[row.transfer][row.piece].legs[row.hop]);
            end_s = std::max(end_s, row.end_s);
        }
    }
    Simulator::Stop(Seconds(end_s + 1)); /* so that frames after the last row count too */
    Simulator::Run();
    Simulator::Destroy();
    air->Dispose();
    Flight flight = {std::vector<Arrival>(routes.size()), air->frames, air->loud_frames};
    for (size_t t = 0; t < routes.size(); t++)
        for (const Route &route : routes[t])
            route.add_to(flight.arrivals[t]);
    return flight;
}

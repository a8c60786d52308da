#include "flight.h"

#include <algorithm>

#include <ns3/rng-seed-manager.h>
#include <ns3/simulator.h>

#include "link.h"

using namespace ns3;

namespace {

/* A piece on its way. A relay's link is given only the bytes that the link before it brought. */
class Route {
  public:
    Route(const Setup &setup, Air &air, const Piece &planned)
        : piece(planned), brought_bytes(planned.hops.size()) {
        constexpr int64_t ENDLESS_BYTES = INT64_MAX / 2;
        for (size_t hop = 0; hop < piece.hops.size(); hop++) {
            links.emplace_back(air, setup, [this, hop](int bytes) { bring(hop, bytes); });
            links.back().supply(setup.saturate ? ENDLESS_BYTES : 0);
        }
        if (links.empty())
            return;
        links[0].supply(piece.bytes - piece.sent_bytes);
        bring(0, piece.sent_bytes);
    }
    Route(const Route &) = delete; /* its links point back at it */

    void follow(const Row *row) {
        links[row->hop].follow(*row);
    }

    /* A piece is as whole as its worst hop. One without hops is at its sink already. */
    void add_to(Arrival &arrival) const {
        int64_t bytes = links.empty()
                            ? piece.bytes
                            : *std::min_element(brought_bytes.begin(), brought_bytes.end());
        arrival.planned_bytes += piece.bytes;
        arrival.delivered_bytes += bytes;
        arrival.whole &= bytes >= piece.bytes;
        arrival.last_s = std::max(arrival.last_s, last_s);
    }

  private:
    void bring(size_t hop, int64_t bytes) {
        if (hop + 1 < links.size())
            links[hop + 1].supply(bytes);
        else if (brought_bytes[hop] < piece.bytes)
            last_s = Simulator::Now().GetSeconds();
        brought_bytes[hop] += bytes;
    }

    const Piece &piece;
    std::deque<Link> links;
    std::vector<int64_t> brought_bytes; /* by hop */
    double last_s = 0;
};

} // namespace

Flight fly(const Setup &setup, uint32_t seed, int run) {
    RngSeedManager::SetSeed(seed);
    RngSeedManager::SetRun(run);
    Air air(setup);
    std::vector<std::deque<Route>> routes(setup.plan.transfers.size()); /* by transfer and piece */
    for (size_t t = 0; t < routes.size(); t++)
        for (const Piece &piece : setup.plan.transfers[t].pieces)
            routes[t].emplace_back(setup, air, piece);
    for (const Row &row : setup.schedule.rows) {
        double start_s = std::max(row.start_s, setup.release_s[row.transfer]);
        if (start_s < row.end_s)
            Simulator::Schedule(Seconds(start_s), &Route::follow, &routes[row.transfer][row.piece],
                                &row);
    }
    Simulator::Run();
    Simulator::Destroy();
    Flight flight = {std::vector<Arrival>(routes.size()), air.frames, air.loud_frames};
    for (size_t t = 0; t < routes.size(); t++)
        for (const Route &route : routes[t])
            route.add_to(flight.arrivals[t]);
    return flight;
}

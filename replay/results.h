/* What the runs of a replay add up to. */
#ifndef SKF_REPLAY_RESULTS_H
#define SKF_REPLAY_RESULTS_H

#include "flight.h"

class Results {
  public:
    explicit Results(const Setup &replay_setup);
    void add(const Flight &flight);
    void print_summary() const;
    void save_json(const std::string &path) const;

    int64_t frames = 0, loud_frames = 0;

  private:
    /* Summed over the runs. */
    struct Tally {
        double planned_bytes = 0, delivered_bytes = 0;
        int whole = 0, on_time = 0;

        void add(const Arrival &arrival);
        double delivered_fraction() const;
    };

    const Setup &setup;
    int runs = 0;
    Tally total;
    std::vector<Tally> tallies; /* by transfer */
};

#endif

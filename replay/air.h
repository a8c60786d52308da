/* The fading channel between the stations of one run, and the judge of every frame on it. */
#ifndef SKF_REPLAY_AIR_H
#define SKF_REPLAY_AIR_H

#include <functional>

#include <ns3/propagation-loss-model.h>
#include <ns3/random-variable-stream.h>
#include <ns3/wifi-psdu.h>

#include "setup.h"

class Air : public ns3::PropagationLossModel {
  public:
    /* Is told of each frame that a station sends, as it starts. */
    using Listener = std::function<void(const ns3::Time &duration)>;

    explicit Air(const Setup &run_setup);

    /* The two stations of the link that a row uses, with the sender's first. */
    std::pair<Station, Station> add_link(const Row &row, const Listener &listener);

    /* A frame is loud if it is above the power that the schedule gives its sender, which outside
     * its link's rows is none. */
    int64_t frames = 0, loud_frames = 0;

  private:
    /* One end of a link. */
    struct End {
        int node;
        size_t link;
        double channel_ghz;
        Station station;
    };
    struct Fade {
        double until_s = 0, db = 0;
    };

    Station add_station(int node, const Row &row, const Listener &listener);
    const Row *row_of(const End &end) const;
    void audit(const End &sender, double power_dbm);
    double channel_db(const End &sender, const End &hearer) const;
    double faded_gain_db(int from, int to) const;
    double DoCalcRxPower(double power_dbm, ns3::Ptr<ns3::MobilityModel> from,
                         ns3::Ptr<ns3::MobilityModel> to) const override;
    int64_t DoAssignStreams(int64_t first) override;
    void DoDispose() override;

    const Setup &setup;
    ns3::YansWifiChannel *channel = nullptr; /* of the last link; ns-3's list of channels owns it */
    std::map<const ns3::MobilityModel *, End> ends;
    double frame_end_s = 0;                            /* of the frame that started last */
    mutable std::map<std::pair<int, int>, Fade> fades; /* both directions of a link share one */
    ns3::Ptr<ns3::GammaRandomVariable> gamma;
    int64_t next_stream;
};

#endif

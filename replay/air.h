/* The radios of one run and the fading channel between them. A radio is an ns-3 PHY. It decodes
 * only the frames that are addressed to it, and every other frame is interference. */
#ifndef SKF_REPLAY_AIR_H
#define SKF_REPLAY_AIR_H

#include <functional>

#include <ns3/random-variable-stream.h>
#include <ns3/wifi-ppdu.h>
#include <ns3/wifi-psdu.h>

#include "setup.h"

using Frame = ns3::Ptr<const ns3::WifiPsdu>;

/* Gets a frame of which some packets were decoded, and which those are. */
using Receiver = std::function<void(const Frame &frame, const std::vector<bool> &decoded)>;

class Air {
  public:
    explicit Air(const Setup &run_setup);
    ~Air();

    /* Sends at once, without sensing the carrier. Returns how long the frame lasts. */
    ns3::Time send(int from, int to, const Frame &frame, const ns3::WifiTxVector &vector,
                   double power_dbm, Receiver receiver);

    /* A frame is loud if it is above the power that the schedule gives its sender, which outside
     * that node's rows is none. */
    int64_t frames = 0, loud_frames = 0;

  private:
    class Radio;
    struct Fade {
        int64_t step = -1;
        double db = 0;
    };

    void propagate(int from, int to, const ns3::Ptr<const ns3::WifiPpdu> &ppdu, double power_dbm);
    void audit(int from, ns3::Time duration, double power_dbm);
    double faded_gain_db(int from, int to);

    const Setup &setup;
    std::vector<ns3::Ptr<Radio>> radios;
    std::map<std::pair<int, int>, Fade> fades; /* both directions of a link share one */
    ns3::Ptr<ns3::GammaRandomVariable> gamma;
};

#endif

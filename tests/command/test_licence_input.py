"""What a scenario's licence refuses, notes and leaves as it was."""
from support import Case, ferry


class Input(Case):
    def licensed(self, radio=(), a=(), drone=(), b=(), mast=()):
        scenario = ferry()
        for entry, changes in zip([scenario["radio"], *scenario["nodes"], *scenario["protected"]],
                                  [radio, a, drone, b, mast]):
            entry.update(changes)
        return self.scenario_path(scenario)

    def listed(self, content, name="towers.csv", **keys):
        self.write(name, content)
        return self.scenario_path(ferry(protected=[{"file": name, "height_m": 30, **keys}]))

    def notes(self, path):
        return self.run_command("channel", path).stderr

    def test_refusals_name_the_cause(self):
        for changes, *causes in [
                ({"mast": {"limit_dbm": -90, "limit_i_over_n_db": -6}},
                 "protected[0]", "two limits, limit_dbm and limit_i_over_n_db"),
                ({"b": {"channels_ghz": [3.5, 5.8]}}, "nodes[2].channels_ghz[1]", "15% from"),
                ({"radio": {"channels_ghz": [3500]}}, "a frequency in GHz"),
                ({"radio": {"channels_ghz": [3.5 + c / 100 for c in range(8)]},
                  "a": {"channels_ghz": [3.4]}}, "more channels than the limit of 8"),
                ({"radio": {"max_eirp_dbm": 20, "min_power_dbm": 5},
                  "a": {"antenna": {"gain_dbi": 18}}}, 'leave "a" 2 dBm'),
                ({"a": {"rates": [[5, 6]]}}, 'give "radio" its "rates"')]:
            self.refused(["channel", self.licensed(**changes)], *causes)
        for heading, cells, cause in [("limit_dbm,Limit (dBm/MHz)", "-90,-99", "two limits"),
                                      ("limit_dbm", "low", "line 2"),
                                      ("active_s", "noon", "not two times"),
                                      ("active_s", "60 30", "before it starts")]:
            self.refused(["channel", self.listed(f"id,x,y,{heading}\nA,0,9,{cells}")],
                         "towers.csv", cause)

    def test_ends_without_a_common_channel(self):
        apart = {"a": {"channels_ghz": [3.4]}, "b": {"channels_ghz": [3.6]}}
        self.assertIn('"a" has no channel in common with "b", and no relay',
                      self.notes(self.licensed(**apart)))
        self.assertIn("so it needs a relay",
                      self.notes(self.licensed(**apart, drone={"channels_ghz": [3.4, 3.6]})))

    def test_what_is_assumed_of_a_list_is_noted(self):
        for heading, cells, cause in [("Frequency,bandwidth_mhz", "3500,10", "taken as MHz"),
                                      ("frequency", "3.5", "hear every channel"),
                                      ("frequency_mhz,bandwidth", "3500,20000", "hear every"),
                                      ("frequency (band),carrier", "n78,Acme", "hear every"),
                                      ("carrier_ghz", "3.5", "taken to be 10 MHz wide"),
                                      ("noise_figure_db", "low", "noise_figure that are not")]:
            self.assertIn(cause, self.notes(self.listed(f"id,x,y,{heading}\nA,0,9,{cells}")))
        self.assertIn("own limit_dbm replaces the limit_i_over_n_db", self.notes(
            self.listed("id,x,y,limit_dbm\nA,0,9,-90", limit_i_over_n_db=-6)))

    def test_a_plan_that_knew_no_bands_still_holds(self):
        """Release 1.1 dropped these columns."""
        for options in [(), ("--power", "scheduled")]:
            self.plan(self.listed("id,x,y\nA,500,200\nB,800,-300"), *options)
            path = self.listed("id,x,y,frequency_mhz,bandwidth_mhz,eirp_dbm\n"
                               "A,500,200,3500,10,58\nA,500,200,3502,20,58\nB,800,-300,800,10,58")
            self.assertIn("eirp_dbm is not used",
                          self.run_command("verify", path, "plan.json").stderr)

"""Transfers that cannot compete for airtime are planned apart."""
from support import Case
from traffic import level_dbm, one_link, random_fleet, transfer


def levels_dbm(plan):
    return [max(hop.get("interference_dbm", plan["interference_dbm"])
                for piece in each["pieces"] for hop in piece["hops"])
            for each in plan["transfers"]]


class Spells(Case):
    def test_each_spell_has_its_own_level(self):
        plan = self.plan(one_link(self, [
            transfer("third", 2, release_s=16), transfer("first", 2, deadline_s=4),
            transfer("second", 6, release_s=5, deadline_s=9),
            transfer("beside it", 6, release_s=7, deadline_s=11)]))
        self.assertEqual(plan["status"], "optimal")
        for dbm, mbps in zip(levels_dbm(plan), [0.5, 0.5, 2, 2]):
            self.assertAlmostEqual(dbm, level_dbm(mbps), delta=0.01)
        self.assertEqual(set(plan["limited_by"]), {"second", "beside it"})

    def test_a_fleet_equals_planning_each_transfer_alone(self):
        transfers = [transfer(f"t{start_s}", 3, release_s=start_s, deadline_s=start_s + 4.5)
                     for start_s in range(0, 20, 5)]
        for seed in range(3):
            alone = [self.dbm(random_fleet(self, seed, [each])) for each in transfers]
            plan = self.plan(random_fleet(self, seed, transfers))
            self.assertEqual(plan["status"], "optimal")
            for dbm, expected in zip(levels_dbm(plan), alone):
                self.assertAlmostEqual(dbm, expected, delta=0.01)

    def test_one_impossible_spell_is_named(self):
        plan = self.plan(one_link(self, [transfer("easy", 1, deadline_s=4),
                                         transfer("hard", 9, release_s=15)]),
                         "--limit-dbm", level_dbm(1), status=1)
        self.assertEqual((plan["status"], plan["limited_by"]), ("infeasible", ["hard"]))

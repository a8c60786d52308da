"""What the contact plans say of their routers, and the files for ION's nodes."""
import os
import subprocess

from support import Case, ferry

ION_FLAGS = ["--align-s", 1, "--overhead", 0.07]


def passes(case, contacts, transfers, **radio):
    """A scenario in which each pair is in touch only from `start_s` to `end_s`."""
    nodes = ["source", "slow", "fast", "sink"]
    case.write("links.csv", "time_s,from,to,gain_db,kappa\n" + "".join(
        f"0,{node},mast,-100,\n" for node in nodes) + "".join(
        (f"0,{a},{b},-inf,\n" if start_s else "")
        + f"{start_s},{a},{b},-90,\n{end_s},{a},{b},-inf,\n" for a, b, start_s, end_s in contacts))
    return {"skyferry": 1, "horizon_s": 40, "slot_s": 1,
            "radio": {"bandwidth_mhz": 10, "noise_dbm": -97, **radio},
            "radio_map": {"type": "links", "file": "links.csv"},
            "nodes": [{"id": node} for node in nodes], "protected": [{"id": "mast"}],
            "transfers": [{"from": "source", "to": "sink", **transfer} for transfer in transfers]}


def two_routes(case, **radio):
    """Left to itself, a router would put the bulk on the urgent transfer's relay."""
    return passes(case, [("source", "slow", 0, 10), ("source", "fast", 10, 20),
                         ("fast", "sink", 20, 30), ("slow", "sink", 30, 40)],
                  [{"id": "bulk", "size_mbit": 24, "deadline_s": 40},
                   {"id": "urgent", "size_mbit": 24, "release_s": 10, "deadline_s": 30}], **radio)


class Routers(Case):
    def notes(self, name):
        return self.run_command("export", "scenario.json", "plan.json", "--format", name,
                                "-o", name).stderr

    def commands(self, node, name, start):
        return [line.split()[len(start.split()):] for line in
                self.read(f"ion-nodes/node{node}/{name}").splitlines() if line.startswith(start)]

    def run_node(self, node, *arguments, status=0):
        """With programs in place of ION's that note their arguments, and send by copying."""
        programs = self.folder / "bin"
        programs.mkdir(exist_ok=True)
        for name, body in [("ionadmin", ""), ("ionsecadmin", ""), ("bpadmin", ""), ("ipnadmin", ""),
                           ("bpsendfile", 'cp "$3" "$SHARED/$2"'),
                           ("bprecvfile", 'cp "$SHARED/$1" testfile1')]:
            self.write(f"bin/{name}", f'#!/bin/sh\necho {name} "$@" >>"$SHARED/calls"\n{body}\n'
                       ).chmod(0o755)
        done = subprocess.run([f"ion-nodes/node{node}/run", *arguments], cwd=self.folder, text=True,
                              capture_output=True,
                              env={"PATH": f"{programs}:{os.environ['PATH']}",
                                   "SHARED": str(self.folder)})
        self.assertEqual(done.returncode, status, done.stderr)
        return done.stderr

    def test_short_contacts_are_named_with_what_they_would_carry(self):
        self.plan(two_routes(self), *ION_FLAGS)
        # Of a contact of 10 s, ION has 7 and HDTN 9; ION takes 6.5% of the 7% overhead.
        for name, percent in [("ion", "70.3"), ("ion-nodes", "70.3"), ("hdtn", "96.3")]:
            self.assertRegex(self.notes(name), f"too short.* {percent}% .*radio.guard_s")

    def test_guard_time_makes_room_for_a_late_start(self):
        self.plan(two_routes(self, guard_s=3), *ION_FLAGS)
        for name in ["ion", "ion-nodes", "hdtn"]:
            self.assertNotRegex(self.notes(name), "too short|--overhead")
        for start_s, end_s, _, _, bytes_per_s in self.commands(4, "contacts.ionrc", "a contact"):
            self.assertEqual(int(end_s) - int(start_s), 10)
            self.assertAlmostEqual(7 * int(bytes_per_s) / 3e6, 1.07, places=3)

    def test_two_routes_to_one_sink(self):
        self.plan(two_routes(self), *ION_FLAGS)
        self.assertRegex(self.notes("ion"), 'own routes.*at source .*"bulk".*--format ion-nodes')
        self.assertRegex(self.notes("hdtn"), "source sends to sink through both slow and fast")
        self.assertNotIn("follow", self.notes("ion-nodes"))
        self.assertEqual([self.commands(node, "node.ipnrc", "a rtovrd") for node in (1, 2, 3, 4)],
                         [[list("1412"), list("2413")], [list("1414")], [list("2414")], []])

    def test_one_route_is_followed(self):
        self.plan(ferry(), *ION_FLAGS, "--split", 3)
        for name in ["ion", "hdtn", "ion-nodes"]:
            self.assertNotIn("follow", self.notes(name))

    def test_a_piece_that_must_overtake_at_a_relay(self):
        self.plan(passes(self, [("source", "slow", 0, 20), ("slow", "sink", 20, 40)],
                         [{"id": "bulk", "size_mbit": 24},
                          {"id": "urgent", "size_mbit": 24, "release_s": 10, "deadline_s": 30}]),
                  *ION_FLAGS)
        for name in ["ion", "hdtn", "ion-nodes"]:
            self.assertRegex(self.notes(name), 'slow -> sink .*"bulk" would hold up .*"urgent"')

    def test_nodes_agree_on_ports_and_contacts_and_differ_in_memory(self):
        self.plan({**two_routes(self), "start_utc": "2099-12-20T05:27:02Z"}, *ION_FLAGS)
        self.notes("ion")
        self.notes("ion-nodes")
        nodes = [1, 2, 3, 4]
        address = {node: self.commands(node, "node.bprc", "a induct udp")[0][0] for node in nodes}
        self.assertEqual(len(set(address.values())), 4)
        for key in ["wmKey", "sdrName"]:
            self.assertEqual(len({self.commands(n, "node.ionconfig", key)[0][0] for n in nodes}), 4)
        for node, neighbours in zip(nodes, [[2, 3], [4], [4], []]):
            self.assertEqual(self.commands(node, "node.ipnrc", "a plan"),
                             [[str(n), f"udp/{address[n]}"] for n in neighbours])
            self.assertIn(self.read("ion"), self.read(f"ion-nodes/node{node}/contacts.ionrc"))
        self.run_node(1, "start")
        self.assertEqual(self.commands(1, "started.ionrc", "@"), [["2099/12/20-05:27:02"]])
        self.assertLess(self.read("calls").index("started"), self.read("calls").index("bpadmin"))
        self.run_node(1, "start", "2098-01-01T01:00:00+01:00")
        self.assertEqual(self.commands(1, "started.ionrc", "@"), [["2098/01/01-00:00:00"]])
        self.assertIn("has passed", self.run_node(1, "start", "2001-01-01", status=2))

    def test_a_file_is_cut_into_its_pieces_and_joined_whatever_its_id(self):
        name = "it's $HOME \\ `id` 1"
        self.plan(ferry(transfers=[{"id": name, "from": "a", "to": "b", "size_mbit": 0.024}]),
                  *ION_FLAGS, "--split", 3)
        self.notes("ion-nodes")
        self.assertIn("no start_utc", self.run_node(1, "start", status=2))
        self.assertIn("not been started", self.run_node(3, "receive", name, "copy", status=2))
        for node in (1, 3):
            self.write(f"ion-nodes/node{node}/epoch_s", "0")
        for size in (3000, 1000):
            data = bytes(i * 7 % 251 for i in range(size))
            self.write("file", data)
            self.run_node(1, "send", name, "file")
            self.run_node(3, "receive", name, "copy")
            self.assertEqual((self.folder / "copy").read_bytes(), data)
            self.assertAlmostEqual((self.folder / "ipn:3.2").stat().st_size, size / 3, delta=1)
        self.assertIn(" 0.1.0.0.0.3 ", self.read("calls"))
        self.write("file", bytes(3001))
        self.assertIn("room for 3000", self.run_node(1, "send", name, "file", status=2))
        self.assertIn("does not have", self.run_node(3, "send", name, "file", status=2))

    def test_refusals_write_nothing(self):
        export = ["export", "scenario.json", "plan.json", "--format", "ion-nodes"]
        self.plan(ferry())
        self.refused(export, "-o FOLDER")
        self.refused([*export, "-o", "out"], "--align-s 1", status=1)
        self.plan(ferry(start_utc="2026-12-20T05:27:02.5Z"), *ION_FLAGS)
        self.refused([*export, "-o", "out"], "start_utc", status=1)
        self.run_command("replan", "scenario.json", "plan.json", "--at-s", 70, "-o", "plan.json")
        self.refused([*export, "-o", "out"], "under way", status=1)
        self.assertFalse((self.folder / "out").exists())

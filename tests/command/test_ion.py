"""Real ION nodes, set up from the ion-nodes export alone. Skipped unless ION is on the PATH."""
import random
import shutil
import subprocess
import time
import unittest

from support import Case
from test_routers import ION_FLAGS, two_routes

# The nodes get their own network, shared memory and processes, which all end with the script.
PRIVATE = ["unshare", "--user", "--map-root-user", "--net", "--ipc", "--pid", "--mount-proc",
           "--kill-child"]
SCRIPT = """
mount -t tmpfs none /dev/shm
ip link set lo up
for node in nodes/node*; do $node/run start "@$1" >/dev/null; done
for id in bulk urgent; do
    nodes/node1/run send $id $id.sent &
    timeout "$(($2 - $(date +%s)))" nodes/node4/run receive $id $id.received &
done
wait
grep "xmt from\\|rcv from" nodes/node*/ion.log
grep Udp: /proc/net/snmp
for node in nodes/node*; do $node/run stop & done
wait
"""
START_S = 40  # four nodes start in 3 s on an idle machine


class Ion(Case):
    @classmethod
    def setUpClass(cls):
        if not shutil.which("ionadmin"):
            raise unittest.SkipTest("ION is not installed")

    def test_two_files_keep_to_their_own_routes(self):
        scenario = two_routes(self, guard_s=4)  # a second more than an idle host needs
        for transfer in scenario["transfers"]:
            transfer["size_mbit"] = 8
        plan = self.plan(scenario, *ION_FLAGS)
        done = self.run_command("export", "scenario.json", "plan.json", "--format", "ion-nodes",
                                "-o", "nodes")
        self.assertEqual(done.stderr, "")
        for seed, transfer in enumerate(scenario["transfers"]):
            self.write(transfer["id"] + ".sent",
                       random.Random(seed).randbytes(transfer["size_mbit"] * 125000))
        epoch_s = int(time.time()) + START_S
        give_up_s = epoch_s + scenario["horizon_s"] + 3
        done = subprocess.run([*PRIVATE, "sh", "-ec", SCRIPT, "sh", str(epoch_s), str(give_up_s)],
                              cwd=self.folder, text=True, capture_output=True, timeout=200)
        self.assertEqual(done.returncode, 0, done.stderr)
        for transfer, planned in zip(scenario["transfers"], plan["transfers"]):
            received = self.folder / (transfer["id"] + ".received")
            self.assertTrue(received.exists(), done.stdout)
            self.assertEqual(received.read_bytes(), received.with_suffix(".sent").read_bytes())
            # Only its own relay has a contact with the sink in this time.
            last_window = planned["pieces"][0]["hops"][-1]["windows"][-1]
            arrival_s = received.stat().st_mtime - epoch_s
            self.assertTrue(last_window[0] < arrival_s <= transfer["deadline_s"], arrival_s)

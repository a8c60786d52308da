"""Runs fleets of skyferry-node on loopback, through a proxy that can treat packets badly."""
import datetime
import json
import os
import random
import selectors
import shutil
import signal
import socket
import struct
import subprocess
import threading
import time
from collections import namedtuple
from pathlib import Path

from support import SKYFERRY, rows

NODE = Path(SKYFERRY).with_name("skyferry-node")
PORT = 24600
PATIENCE_S = 120
SO_TIMESTAMPNS = 35
Datagram = namedtuple("Datagram", "unix_s sender receiver payload")


def utc(unix_s):
    return datetime.datetime.fromtimestamp(unix_s, datetime.timezone.utc).isoformat()


def wait_for(condition):
    give_up = time.monotonic() + PATIENCE_S
    while not condition():
        assert time.monotonic() < give_up, "it did not happen"
        time.sleep(0.005)


def linked(folder, links, transfers, horizon_s, radio={}, nodes={}):
    """Writes a scenario whose links are (from, to, start, end), in shares of the horizon."""
    names = sorted({name for link in links for name in link[:2]})
    lines = [(0, name, "mast", -100) for name in names]
    for a, b, start, end in links:
        lines += [(0, a, b, -250)] * (start > 0)
        lines += [(start * horizon_s, a, b, -80), (end * horizon_s, a, b, -250)]
    (folder / "links.csv").write_text("time_s,from,to,gain_db\n" + "".join(
        "%.9g,%s,%s,%g\n" % line for line in sorted(lines) if line[0] < horizon_s))
    (folder / "scenario.json").write_text(json.dumps({
        "skyferry": 1, "horizon_s": horizon_s, "slot_s": horizon_s / 12,
        "radio": {"carrier_ghz": 2.4, "bandwidth_mhz": 1, "noise_dbm": -100, **radio},
        "radio_map": {"type": "links", "file": "links.csv"},
        "nodes": [{"id": name, **nodes.get(name, {})} for name in names],
        "protected": [{"id": "mast"}], "transfers": transfers}))


class Proxy(threading.Thread):
    """Stands for every node at a port of its own. The times are the kernel's."""

    def __init__(self, hosts, loss):
        super().__init__()
        self.hosts, self.loss, self.random = hosts, loss, random.Random(1)
        self.seen, self.late, self.running = [], [], True
        self.selector, self.ports = selectors.DefaultSelector(), {}
        for name in hosts:
            port = self.ports[name] = socket.socket(socket.AF_INET, socket.SOCK_DGRAM)
            port.setsockopt(socket.SOL_SOCKET, SO_TIMESTAMPNS, 1)
            port.setsockopt(socket.SOL_SOCKET, socket.SO_RCVBUF, 1 << 22)
            port.bind(("127.0.0.1", 0))
            self.selector.register(port, selectors.EVENT_READ, name)
        self.start()

    def deliver(self, receiver, payload):
        self.ports[receiver].sendto(payload, (self.hosts[receiver], PORT))

    def forward(self, port, receiver):
        payload, extras, _, (host, _) = port.recvmsg(2000, 64)
        seconds, nanoseconds = struct.unpack("ll", extras[0][2])
        sender = next(name for name in self.hosts if self.hosts[name] == host)
        self.seen.append(Datagram(seconds + nanoseconds / 1e9, sender, receiver, payload))
        if self.random.random() < self.loss:
            return
        for _ in range(1 + (self.random.random() < self.loss)):
            delay_s = self.random.uniform(0, 0.02) * (self.random.random() < self.loss)
            self.late.append((time.time() + delay_s, receiver, payload))

    def run(self):
        while self.running:
            for key, _ in self.selector.select(0.005):
                self.forward(key.fileobj, key.data)
            self.late.sort()
            while self.late and self.late[0][0] <= time.time():
                self.deliver(*self.late.pop(0)[1:])

    def close(self):
        self.running = False
        self.join()
        self.selector.close()
        for port in self.ports.values():
            port.close()


class Fleet:
    """The nodes of `folder`/scenario.json. Node N has its copy of the export in N/fleet, and its
    --dir in N. Each has an address of its own in 127.0.0.0/8, so no two tests share a port."""

    def __init__(self, folder, *options, loss=0):
        self.folder, self.running, self.start_unix_s = folder, {}, None
        self.scenario = json.loads((folder / "scenario.json").read_text())
        prefix = "127.%d.%d." % (random.SystemRandom().randint(1, 254), os.urandom(1)[0])
        self.hosts = {node["id"]: prefix + str(number)
                      for number, node in enumerate(self.scenario["nodes"], 1)}
        self.command("plan", "scenario.json", "-o", "plan.json", "--threads", 1, *options)
        self.proxy = Proxy(self.hosts, loss)
        self.export("plan.json")

    def __enter__(self):
        return self

    def __exit__(self, *failure):
        for name in list(self.running):
            self.stop(name, signal.SIGKILL)
        self.proxy.close()

    def command(self, *arguments):
        done = subprocess.run([SKYFERRY, *map(str, arguments)], cwd=self.folder, text=True,
                              capture_output=True)
        assert done.returncode == 0, done.stdout + done.stderr
        return done

    def export(self, plan):
        self.notes = self.command("export", "scenario.json", plan, "--format", "nodes",
                                  "-o", "fleet").stderr
        self.schedule = rows(self.command("export", "scenario.json", plan,
                                          "--format", "schedule").stdout)
        self.names = [name for name in self.hosts if (self.folder / f"fleet/{name}.json").exists()]
        for name in self.names:
            shutil.copytree(self.folder / "fleet", self.folder / name / "fleet", dirs_exist_ok=True)
            (self.folder / name / "out").mkdir(exist_ok=True)
            (self.folder / name / "fleet/addresses.csv").write_text("node,address,port\n" + "".join(
                "%s,%s,%d\n" % (other, *((self.hosts[name], PORT) if other == name
                                         else self.proxy.ports[other].getsockname()))
                for other in self.hosts))

    def edit(self, name, change):
        if name in self.running:
            self.await_words(name, "is ready")
        path = self.folder / name / f"fleet/{name}.json"
        schedule = json.loads(path.read_text())
        change(schedule)
        path.write_text(json.dumps(schedule))

    def put(self, name, transfer, size):
        data = random.Random(size).randbytes(size)
        (self.folder / name / "out" / transfer).write_bytes(data)
        os.utime(self.folder / name / "out" / transfer, (0, 0))
        return data

    def set_start(self, from_now_s):
        self.start_unix_s = round(time.time() + from_now_s, 3)

    def now_s(self):
        return time.time() - self.start_unix_s

    def arguments(self, name, *more, radio="none", clock_ahead_s=0):
        return [NODE, f"{name}/fleet/{name}.json", "--dir", name, "--radio", radio,
                "--start-utc", utc(self.start_unix_s - clock_ahead_s), *more]

    def run(self, name, *more, **flags):
        return subprocess.run(self.arguments(name, *more, **flags), cwd=self.folder, text=True,
                              capture_output=True, timeout=PATIENCE_S)

    def start(self, name, **flags):
        with open(self.folder / f"{name}.log", "w") as log:
            self.running[name] = subprocess.Popen(self.arguments(name, **flags), cwd=self.folder,
                                                  stderr=log)

    def start_all(self, from_now_s):
        self.set_start(from_now_s)
        for name in self.names:
            self.start(name)

    def stop(self, name, how=signal.SIGTERM):
        self.running[name].send_signal(how)
        return self.running.pop(name).wait(PATIENCE_S)

    def finish(self):
        return {name: self.running.pop(name).wait(PATIENCE_S) for name in list(self.running)}

    def log(self, name):
        """What its latest run has said."""
        return (self.folder / f"{name}.log").read_text()

    def await_words(self, name, words, count=1):
        wait_for(lambda: self.log(name).count(words) >= count or
                 self.running[name].poll() is not None)
        assert self.log(name).count(words) >= count, self.log(name)

    def reload(self, name, words="new schedule"):
        self.await_words(name, "is ready")
        count = self.log(name).count(words)
        self.running[name].send_signal(signal.SIGHUP)
        self.await_words(name, words, count + 1)

    def received(self, name, transfer):
        """The file, or None."""
        path = self.folder / name / "in" / transfer
        return path.read_bytes() if path.exists() else None

    def arrival_s(self, name, transfer):
        return (self.folder / name / "in" / transfer).stat().st_ctime - self.start_unix_s

    def sent(self, name):
        return rows((self.folder / name / "sent.csv").read_text())

    def journalled(self, name):
        """The bytes that the node's journals list, as ranges."""
        return [tuple(map(int, line.split()[1:]))
                for path in (self.folder / name).glob("held/*/*.journal")
                for line in path.read_text().split("\n")[:-1]]

    def holds(self, name, size):
        end = 0
        for first, last in sorted(self.journalled(name)):
            end = max(end, last) if first <= end else end
        return end >= size

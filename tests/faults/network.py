"""Hosts in namespaces of their own, wired to a switch in this process that delays and drops frames.

Nothing is added to the machine's own network, and the hosts have no route but to one another.
"""

import contextlib
import fcntl
import os
import random
import select
import socket
import struct
import subprocess
import sys
import threading
import time
from collections import deque

SUBNET = "192.0.2"  # reserved for documentation
TUNSETIFF, TAP_WITHOUT_HEADER = 0x400454CA, 0x1002
NAMESPACES = ["--net", "--uts", "--ipc", "--mount"]


def _be_host(number, link, hidden):
    tap = os.open("/dev/net/tun", os.O_RDWR)
    fcntl.ioctl(tap, TUNSETIFF, struct.pack("16sH22x", b"eth0", TAP_WITHOUT_HEADER))
    socket.sethostname(f"host{number}")
    for command in (
        ["ip", "link", "set", "lo", "up"],
        ["ip", "link", "set", "eth0", "address", f"02:00:00:00:00:{number:02x}", "up"],
        ["ip", "address", "add", f"{SUBNET}.{number}/24", "dev", "eth0"],
        ["mount", "--bind", f"{hidden}.hosts", "/etc/hosts"],
        ["mount", "-t", "sysfs", "none", "/sys"],  # where MPI looks for this host's devices
        *([["mount", "-t", "tmpfs", "none", hidden]] if number > 1 else []),
    ):
        subprocess.run(command, check=True, timeout=30)
    socket.send_fds(link, [b"ready"], [tap])
    link.recv(1)  # until the test ends


class Network:
    def __init__(self, count, hidden, delay, loss):
        """Only the first host sees the folder `hidden`. `delay` is in seconds, each way."""
        self.names = [f"host{number}" for number in range(1, count + 1)]
        self.carried = self.dropped = 0
        self._hidden, self._delay, self._loss = hidden, delay, loss
        self._stack = contextlib.ExitStack()
        self._taps, self._pids = [], {}

    def __enter__(self):
        entries = [f"{SUBNET}.{n} {name}\n" for n, name in enumerate(self.names, 1)]
        with open(f"{self._hidden}.hosts", "w") as file:
            file.writelines(["127.0.0.1 localhost\n", *entries])
        with contextlib.ExitStack() as stack:
            for number, name in enumerate(self.names, 1):
                self._start_host(stack, number, name)
            self._running = True
            switch = threading.Thread(target=self._switch)
            switch.start()
            stack.callback(switch.join)
            stack.callback(setattr, self, "_running", False)
            self._stack = stack.pop_all()
        return self

    def __exit__(self, *_):
        self._stack.close()

    def _start_host(self, stack, number, name):
        ours, theirs = socket.socketpair()
        with theirs:
            command = [sys.executable, __file__, number, theirs.fileno(), self._hidden]
            host = subprocess.Popen(
                ["unshare", *NAMESPACES, *map(str, command)], pass_fds=[theirs.fileno()]
            )
        stack.callback(host.wait, 30)
        stack.enter_context(ours).settimeout(60)
        (tap,) = socket.recv_fds(ours, 5, 1)[1]
        stack.callback(os.close, tap)
        self._taps.append(tap)
        self._pids[name] = host.pid

    def enter(self, name):
        """The start of a command that runs on that host."""
        return ["nsenter", "--target", str(self._pids[name]), *NAMESPACES, f"--wd={os.getcwd()}"]

    def write_shell(self, path):
        """A stand-in for ssh, which launchers call with a host and a command."""
        cases = "".join(f"{name}) pid={pid};;\n" for name, pid in self._pids.items())
        path.write_text(
            '#!/bin/sh\nwhile [ "${1#-}" != "$1" ]; do shift; done\n'
            f"case $1 in\n{cases}*) exit 1;;\nesac\nshift\n"
            f'exec nsenter --target $pid {" ".join(NAMESPACES)} --wd="$PWD" sh -c "$*"\n'
        )
        path.chmod(0o755)
        return path

    def _switch(self):
        rng, under_way = random.Random(1), deque()
        while self._running:
            patience = max(under_way[0][0] - time.monotonic(), 0) if under_way else 0.05
            for source in select.select(self._taps, [], [], patience)[0]:
                frame = os.read(source, 65536)
                if rng.random() < self._loss:
                    self.dropped += 1
                else:
                    under_way.append((time.monotonic() + self._delay, source, frame))
            while under_way and under_way[0][0] <= time.monotonic():
                _, source, frame = under_way.popleft()
                self.carried += len(frame)
                for number, tap in enumerate(self._taps, 1):
                    if tap != source and (frame[0] & 1 or frame[5] == number):
                        os.write(tap, frame)


if __name__ == "__main__":
    _be_host(int(sys.argv[1]), socket.socket(fileno=int(sys.argv[2])), sys.argv[3])

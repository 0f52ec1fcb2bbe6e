"""Two ways to make a link bad: netem, and what a kernel without it can do instead."""

import functools
import json
import os
from contextlib import closing, suppress

from .namespace import Namespace
from .process import built

QUEUE_SECONDS = 0.05
FRAME_BYTES = 1514


def limit_rate(namespace: Namespace, device: str, mbit: float) -> None:
    """A bottleneck with a drop-tail queue, on what leaves by the device."""
    bytes_per_second = mbit * 1e6 / 8
    # The bucket makes up for a few milliseconds of a late timer.
    bucket = max(round(bytes_per_second * 0.004), 10 * FRAME_BYTES)
    namespace.run(f"tc qdisc replace dev {device} root tbf rate {mbit}mbit burst {bucket} "
                  f"latency {QUEUE_SECONDS}s")


def queue_drops(namespace: Namespace, device: str) -> int:
    queues = json.loads(namespace.run(f"tc -json -stats qdisc show dev {device}"))
    return sum(queue["drops"] for queue in queues if queue.get("root"))


def read_counter(namespace: Namespace, table_and_name: str) -> int:
    listing = json.loads(namespace.run(f"nft --json list counter netdev {table_and_name}"))
    return listing["nftables"][-1]["counter"]["packets"]


def cable(switch: Namespace, host) -> None:
    switch.ip(f"link add {host.port} type veth peer name eth0 netns {host.pid}")


class Netem:
    """Each host's switch port has one netem for all that happens on the way to the host."""

    name = "netem"

    def __init__(self, switch: Namespace) -> None:
        self._switch = switch
        self._delays: dict[str, float] = {}

    def connect(self, host, delay_ms: float) -> None:
        cable(self._switch, host)
        self._delays[host.port] = delay_ms
        if delay_ms:
            host.run(f"tc qdisc add dev eth0 root netem delay {delay_ms}ms limit 100000")

    def impair(self, host, loss: float, mbit: float) -> None:
        limit = 100000
        rate = ""
        if mbit:
            limit = max(round(mbit * 1e6 / 8 * QUEUE_SECONDS / FRAME_BYTES), 10)
            rate = f"rate {mbit}mbit"
        self._switch.run(f"tc qdisc replace dev {host.port} root netem loss {loss * 100:f}% "
                         f"delay {self._delays[host.port]}ms limit {limit} {rate}")

    def dropped(self, host) -> int:
        return queue_drops(self._switch, host.port)


class Nftables:
    """Loss at the host's ingress, tbf on its switch port, and delay.c for its cable."""

    name = "nftables, tbf and a delay relay"

    def __init__(self, switch: Namespace) -> None:
        self._switch = switch
        self._impaired: set[str] = set()

    def connect(self, host, delay_ms: float) -> None:
        if not delay_ms:
            cable(self._switch, host)
            return
        relay = self._switch.spawn([built("tests/lab/delay"), host.port, "eth0",
                                    round(delay_ms * 1000)])
        relay.wait_for(lambda: relay.stdout, "its devices were made")
        with suppress(PermissionError):  # A cable should not wait for the CPU.
            os.setpriority(os.PRIO_PROCESS, relay.pid, -15)
        self._switch.ip(f"link set {host.port} txqueuelen 20000",
                        f"link set eth0 txqueuelen 20000 netns {host.pid}")

    def impair(self, host, loss: float, mbit: float) -> None:
        if mbit:
            limit_rate(self._switch, host.port, mbit)
        chance = f"numgen random mod 1000000 < {round(loss * 1e6)}" if loss < 1 else ""
        rule = f"add rule netdev lab arrivals {chance} counter name lost drop" if loss else ""
        host.run("nft -f -", f"""
            add table netdev lab
            add counter netdev lab lost
            add chain netdev lab arrivals {{ type filter hook ingress device eth0 priority 0; }}
            flush chain netdev lab arrivals
            add rule netdev lab arrivals meta l4proto != {{ tcp, udp }} accept
            {rule}
        """)
        self._impaired.add(host.port)

    def dropped(self, host) -> int:
        if host.port not in self._impaired:
            return 0
        return read_counter(host, "lab lost") + queue_drops(self._switch, host.port)


@functools.cache
def best_available() -> type:
    with closing(Namespace()) as trial:
        try:
            trial.run("tc qdisc add dev lo root netem loss 1%")
        except RuntimeError:
            return Nftables
    return Netem

"""One sender and some receivers, each a namespace with the interface eth0.

    sender --(delay)-- near bridge --(bottleneck)-- far bridge --(loss, rate)-- each receiver

Nothing connects it to any other network.
"""

import functools
from contextlib import ExitStack, closing
from dataclasses import dataclass

from . import impairments
from .namespace import Namespace
from .process import wait_until

GROUP4 = "239.255.83.1"
GROUP6 = "ff15::83"
MULTICAST = "ether daddr & 01:00:00:00:00:00 == 01:00:00:00:00:00"
MAX_RECEIVERS = 200


@dataclass(frozen=True)
class Link:
    receivers: int = 1
    loss: float = 0  # At each receiver, independently.
    feedback_loss: float = 0  # At the sender.
    mbit: float = 0  # The bottleneck, counting Ethernet headers; 0 is none.
    rtt_ms: float = 0
    mtu: int = 1500
    offloads: bool = False  # With them a 64 KiB batch travels, and is dropped, as one packet.


class Host(Namespace):
    def __init__(self, number: int) -> None:
        super().__init__()
        self.number = number
        self.port = f"port{number}"
        self.mac = f"02:83:00:00:00:{number:02x}"
        self.ipv4 = f"10.83.0.{number}"
        self.ipv6 = f"fd83::{number:x}"

    def configure(self, link: Link, peers: list["Host"]) -> None:
        # Neighbours are fixed, so that no run waits for ARP or loses it.
        neighbours = [f"neighbour add {address} lladdr {peer.mac} dev eth0 nud permanent"
                      for peer in peers for address in (peer.ipv4, peer.ipv6)]
        self.ip(f"link set eth0 address {self.mac} mtu {link.mtu} addrgenmode none",
                "link set eth0 up",
                f"address add {self.ipv4}/24 broadcast + dev eth0",
                f"address add {self.ipv6}/64 dev eth0 nodad",
                "route add 224.0.0.0/4 dev eth0",
                *neighbours)
        if not link.offloads:
            self.run("ethtool --offload eth0 tso off gso off tx-udp-segmentation off")

    def block(self, match: str = "") -> None:
        """From now on drops the UDP that arrives and fits an nftables match, such as MULTICAST."""
        self.run("nft -f -", f"""
            add table netdev wall
            add counter netdev wall blocked
            add chain netdev wall arrivals {{ type filter hook ingress device eth0 priority -1; }}
            add rule netdev wall arrivals meta l4proto udp {match} counter name blocked drop
        """)

    def unblock(self) -> None:
        self.run("nft flush chain netdev wall arrivals")

    @property
    def blocked(self) -> int:
        return impairments.read_counter(self, "wall blocked")

    def set_sysctl(self, name: str, value: object) -> None:
        """One of the namespace's own, under net/."""
        self.run(f"tee /proc/sys/net/{name}", f"{value}\n")

    @property
    def received_bytes(self) -> int:
        return self._traffic()[0]

    @property
    def sent_bytes(self) -> int:
        return self._traffic()[8]

    @property
    def sent_packets(self) -> int:
        return self._traffic()[9]

    def _traffic(self) -> list[int]:
        """eth0's counters, which include Ethernet headers."""
        line = next(line for line in self.read_proc("dev").splitlines() if "eth0:" in line)
        return [int(field) for field in line.split(":")[1].split()]

    @property
    def has_sockets(self) -> bool:
        return any(self.read_proc(table).count("\n") > 1 for table in ("udp", "udp6", "tcp"))

    def counter(self, protocol: str, name: str) -> int:
        """One of the kernel's SNMP counters for IPv4, such as Udp InDatagrams."""
        names, values = (line.split() for line in self.read_proc("snmp").splitlines()
                         if line.startswith(f"{protocol}:"))
        return int(values[names.index(name)])


class Lan:
    """Closing it ends every process spawned in it."""

    def __init__(self, link: Link) -> None:
        if not 1 <= link.receivers <= MAX_RECEIVERS:
            raise ValueError(f"a LAN has 1 to {MAX_RECEIVERS} receivers, not {link.receivers}")
        self.link = link
        with ExitStack() as parts:
            self._switch = parts.enter_context(closing(Namespace()))
            self.sender, *self.receivers = (parts.enter_context(closing(Host(1 + number)))
                                            for number in range(1 + link.receivers))
            self._impairments = impairments.best_available()(self._switch)
            self._wire_up()
            self._parts = parts.pop_all()

    def __enter__(self) -> "Lan":
        return self

    def __exit__(self, *_: object) -> None:
        self._parts.close()

    def impair(self, host: Host, loss: float = 0, mbit: float = 0) -> None:
        """Sets the loss, and a rate of its own, on the way to one host. It works in mid-run too."""
        self._impairments.impair(host, loss, mbit)

    def add_dead_end(self, host: Host, name: str, address: str) -> None:
        """Gives a host another running interface, which leads nowhere."""
        far_end = f"{host.port}{name}"[:15]
        self._switch.ip(f"link add {far_end} up type veth peer name {name} netns {host.pid}")
        host.ip(f"link set {name} up", f"address add {address} dev {name}")
        wait_until(lambda: "state UP" in host.run(f"ip link show {name}"), f"{name} to run")

    def dropped(self, host: Host) -> int:
        """Packets for this host that its loss and its own rate limit have dropped."""
        return self._impairments.dropped(host)

    def overflowed(self) -> int:
        """Packets that the bottleneck had no room for."""
        return impairments.queue_drops(self._switch, "downstream")

    def _wire_up(self) -> None:
        link = self.link
        self._switch.ip("link add near up type bridge mcast_snooping 0",
                        "link add far up type bridge mcast_snooping 0",
                        "link add downstream type veth peer name upstream",
                        f"link set downstream mtu {link.mtu} master near up",
                        f"link set upstream mtu {link.mtu} master far up")
        if link.mbit:
            impairments.limit_rate(self._switch, "downstream", link.mbit)
        self._plug_in(self.sender, "near", self.receivers, link.feedback_loss, link.rtt_ms / 2)
        for receiver in self.receivers:
            self._plug_in(receiver, "far", [self.sender], link.loss, 0)
        self._await_carrier()

    def _plug_in(self, host: Host, bridge: str, peers: list[Host], loss: float,
                 delay_ms: float) -> None:
        self._impairments.connect(host, delay_ms)
        self._switch.ip(f"link set {host.port} mtu {self.link.mtu} master {bridge} up")
        host.configure(self.link, peers)
        if loss or delay_ms:
            self.impair(host, loss)

    def _await_carrier(self) -> None:
        """The kernel may take a second to notice that a link is up."""
        wait_until(lambda: all("state forwarding" in port
                               for port in self._switch.run("bridge link").splitlines()),
                   "the bridges to forward")
        for host in (self.sender, *self.receivers):
            wait_until(lambda: "ff00" + "0" * 28 in host.read_proc("ipv6_route"), "IPv6 routes")


@functools.cache
def why_unavailable(with_delay: bool = True) -> str | None:
    try:
        with Lan(Link(loss=0.5, mbit=1, rtt_ms=1 if with_delay else 0)):
            return None
    except (OSError, RuntimeError) as error:
        return f"a LAN of network namespaces is unavailable here: {getattr(error, 'reason', error)}"

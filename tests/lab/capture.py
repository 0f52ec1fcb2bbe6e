"""Records the UDP frames that cross a host's interface, in both directions."""

import socket
import struct
import threading
from dataclasses import dataclass

from .lan import Host

ETH_P_ALL = 3
SO_TIMESTAMPNS = 35
SOL_PACKET, PACKET_STATISTICS = 263, 6
IPV4, IPV6 = b"\x08\x00", b"\x86\xdd"
ETHERNET_HEADER_BYTES = 14
MAX_FRAMES = 200_000


@dataclass(frozen=True)
class Frame:
    seconds: float  # By the kernel's clock.
    outgoing: bool
    data: bytes

    @property
    def packet(self) -> bytes:
        """From the IP header on."""
        return self.data[ETHERNET_HEADER_BYTES:]

    @property
    def is_ipv4(self) -> bool:
        return self.data[12:14] == IPV4

    @property
    def protocol(self) -> int | None:
        if self.is_ipv4:
            return self.packet[9]
        return self.packet[6] if self.data[12:14] == IPV6 else None

    @property
    def is_fragment(self) -> bool:
        if self.is_ipv4:
            return int.from_bytes(self.packet[6:8]) & 0x3fff != 0
        return self.protocol == socket.IPPROTO_FRAGMENT

    @property
    def may_be_fragmented(self) -> bool:
        return self.is_ipv4 and not self.packet[6] & 0x40

    @property
    def is_multicast(self) -> bool:
        return bool(self.data[0] & 1)

    @property
    def ttl(self) -> int:
        return self.packet[8 if self.is_ipv4 else 7]

    @property
    def dscp(self) -> int:
        return int.from_bytes(self.packet[:2]) >> (2 if self.is_ipv4 else 6) & 0x3f


class Capture:
    """`frames` is complete after the with-block, but for `missed` that came too fast."""

    def __init__(self, host: Host) -> None:
        self.frames: list[Frame] = []
        self.missed = 0
        self._socket = host.socket(socket.AF_PACKET, socket.SOCK_RAW, 0)
        self._socket.setsockopt(socket.SOL_SOCKET, socket.SO_RCVBUF, 64 << 20)
        self._socket.setsockopt(socket.SOL_SOCKET, SO_TIMESTAMPNS, 1)
        self._socket.bind(("eth0", ETH_P_ALL))
        self._socket.settimeout(0.05)
        self._ending = threading.Event()
        self._reader = threading.Thread(target=self._read, daemon=True)

    def __enter__(self) -> "Capture":
        self._reader.start()
        return self

    def __exit__(self, *_: object) -> None:
        self._ending.set()
        self._reader.join(5)
        _, self.missed = struct.unpack(
            "II", self._socket.getsockopt(SOL_PACKET, PACKET_STATISTICS, 8))
        self._socket.close()

    @property
    def sent(self) -> list[Frame]:
        return [frame for frame in self.frames if frame.outgoing]

    def _read(self) -> None:
        while len(self.frames) < MAX_FRAMES:
            try:
                data, [(_, _, stamp)], _, (_, _, kind, *_) = self._socket.recvmsg(1 << 16, 64)
            except TimeoutError:
                if self._ending.is_set():
                    return
                continue
            seconds, nanoseconds = struct.unpack("ll", stamp)
            frame = Frame(seconds + nanoseconds / 1e9, kind == socket.PACKET_OUTGOING, data)
            if frame.protocol in (socket.IPPROTO_UDP, socket.IPPROTO_FRAGMENT):
                self.frames.append(frame)

"""A private LAN of network namespaces, for the integration tests and the benchmark."""

from .lan import GROUP4, GROUP6, MULTICAST, Host, Lan, Link, why_unavailable
from .process import Process, built

__all__ = ["GROUP4", "GROUP6", "MULTICAST", "Host", "Lan", "Link", "Process", "built",
           "why_unavailable"]

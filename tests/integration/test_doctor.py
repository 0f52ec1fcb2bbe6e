"""`spate doctor` finds each fault, gives a remedy, and contacts only a host that it is given."""

import re

import pytest

from lab import GROUP4, Link
from lab.capture import Capture


@pytest.fixture
def lan(make_lan):
    made = make_lan(Link())
    for name in "all", "eth0":  # A new namespace inherits these from the machine.
        made.sender.set_sysctl(f"ipv4/conf/{name}/rp_filter", 0)
    return made


@pytest.fixture
def doctor(rig, lan):
    def examine(*flags) -> dict[str, str]:
        """What is amiss, by check, as "level: message; remedy"."""
        run = rig.start("doctor", *flags, host=lan.sender)
        status = run.wait()
        amiss = [each for each in run.events("finding") if each["level"] != "ok"]
        problems = sum(each["level"] == "problem" for each in amiss)
        assert run.await_event("checkup")["problems"] == problems
        assert status == (1 if problems else 0)
        return {each["check"]: "{level}: {message}; {remedy}".format(**each) for each in amiss}

    return examine


def test_a_healthy_host_is_left_in_peace_and_nothing_is_sent(rig, lan, doctor):
    with Capture(lan.sender) as capture:
        for flags in [], ["--group", GROUP4], ["--to", GROUP4]:
            # The limits on buffers are the machine's, not the namespace's.
            assert doctor("--key", rig.key, *flags).keys() <= {"buffers"}
    assert capture.sent == []


@pytest.mark.parametrize("fault, flags, check, finding", [
    ("link set eth0 down", ["--interface", "eth0"], "interface", "problem: .*ip link set eth0 up"),
    ("link set eth0 down", ["--group", GROUP4], "interface", "problem: no interface"),
    ("link set eth0 down", [], "interface", "warning: no interface"),
    ("link set eth0 down", ["--to", GROUP4], "route", "problem: no running interface"),
    ("link set eth0 multicast off", ["--group", GROUP4], "interface", "warning: .*multicast on"),
    ("address flush dev eth0", [], "interface", "warning: .*ip address add"),
    ("route del 10.83.0.0/24", ["--to", "10.83.0.2"], "route", "problem: .*ip route add"),
    ("link set eth0 mtu 1400", [], "mtu", "warning: .*--mtu 1400"),
    ("link set eth0 mtu 100", ["--group", GROUP4], "mtu", "problem: .*raise its MTU"),
    ("link set eth0 mtu 100", ["--to", GROUP4], "mtu", "problem: .*raise its MTU"),
])
def test_a_fault_in_the_settings(lan, doctor, fault, flags, check, finding):
    lan.sender.ip(fault)
    assert re.match(finding, doctor(*flags)[check])


def test_a_guess_among_interfaces(lan, doctor):
    lan.add_dead_end(lan.sender, "wlan0", "10.84.0.1/24")
    assert "route" not in doctor("--to", GROUP4)
    lan.sender.ip("route del 224.0.0.0/4")
    assert re.match("warning: .*--interface", doctor("--to", GROUP4)["route"])


def test_a_named_host_gets_one_packet(lan, doctor, ipv6):
    [host] = lan.receivers
    with Capture(lan.sender) as capture:
        found = doctor("--to", host.ipv6 if ipv6 else host.ipv4)
    assert re.match("warning: .*closed; start `spate receive`", found["reach"])
    assert [(frame.data[:6].hex(":"), len(frame.packet)) for frame in capture.sent] == [
        (host.mac, 1500)]


def test_a_listening_receiver_is_not_disturbed(rig, lan, doctor):
    receiver = rig.receive(host=lan.sender)
    assert "reach" not in doctor("--to", "127.0.0.1")
    assert lan.sender.counter("Udp", "InDatagrams") == 1
    assert receiver.running and not receiver.notices("other_key")


def test_an_absent_host(lan, doctor):
    lan.sender.set_sysctl("ipv4/neigh/eth0/retrans_time_ms", 50)
    assert re.match("problem: .*cannot be reached", doctor("--to", "10.83.0.99")["reach"])


def test_a_port_that_is_taken(rig, lan, doctor):
    rig.receive("--group", f"{GROUP4}:9000", host=lan.sender)
    assert "port" not in doctor("--group", f"{GROUP4}:9000")  # Members share it.
    rig.receive(host=lan.sender)
    assert doctor()["port"].startswith("warning: UDP port 7283 is taken")
    assert doctor("--group", GROUP4)["port"].startswith("problem: ")


def test_a_lesser_machine(rig, lan, doctor):
    lan.sender.run("ethtool --offload eth0 tx off")
    assert "ethtool -K eth0 tx on" in doctor()["offloads"]
    rig.shim = "stock-buffers old-kernel"
    found = doctor("--group", GROUP4)
    assert re.match("warning: .*208 KiB.*sysctl -w net.core.rmem_max=", found["buffers"])
    assert "Linux 5.0" in found["offloads"]


def test_the_reverse_path_filter(lan, doctor):
    lan.sender.set_sysctl("ipv4/conf/all/rp_filter", 1)
    assert re.match("warning: eth0 drops.*rp_filter=0", doctor("--group", GROUP4)["rp_filter"])
    lan.sender.ip("route add default via 10.83.0.2")
    assert "rp_filter" not in doctor("--group", GROUP4)

    lan.add_dead_end(lan.sender, "wlan0", "10.84.0.1/24")
    lan.sender.ip("route add 10.83.0.2 dev wlan0")
    astray = ["--to", "10.83.0.2", "--interface", "eth0"]
    assert doctor(*astray)["rp_filter"].startswith("problem: ")
    lan.sender.set_sysctl("ipv4/conf/eth0/rp_filter", 2)
    assert "rp_filter" not in doctor(*astray)


def test_the_key_file(rig, doctor):
    rig.key.chmod(0o644)
    assert re.match("warning: .*chmod 600", doctor("--key", rig.key)["key"])
    _, secret, check = rig.key.read_text().strip().split(":")
    assert check in rig.runs[-1].stdout and secret[:16] not in rig.runs[-1].stdout
    rig.key.write_text(rig.key.read_text()[:-3])
    assert re.match("problem: .*damaged", doctor("--key", rig.key)["key"])


def test_the_report_for_people_is_escaped_and_quiet_keeps_what_is_amiss(rig, lan):
    run = lan.sender.spawn([rig.build / "client/spate", "doctor", "--quiet", "--key", "\033[2J"])
    assert run.wait() == 1
    assert re.search(r"^problem +key +key file '\\x1b\[2J' does not exist\n +remedy: +copy it",
                     run.stdout, re.MULTILINE)
    assert not re.search("^ok ", run.stdout, re.MULTILINE)
    assert run.stderr == "spate: 1 problem would stop a transfer\n"

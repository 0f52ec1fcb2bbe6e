"""The packages under a real systemd, from their installation to their purge, in that order."""

import json
import os
import re
import signal
import socket
import stat
import syslog
from contextlib import closing
from pathlib import Path
from urllib.request import urlopen

import pytest

from lab import Process
from lab.installation import listening_address, output, try_out
from lab.namespace import Namespace
from lab.process import wait_until
from vm.machine import (CONFIG, as_user, attempt, await_listening, await_logged, configure, shell,
                        status, unit, write_script)

if socket.gethostname() != "spate-vm":
    pytest.skip("this changes the whole machine; use ./run test-vm", allow_module_level=True)

MANUAL = Path("/payload/docs/install.md").read_text()
INSTALL = "dpkg --install /payload/packages/*.deb"
KEY = "/etc/spate/updates.key"
HERE, THERE, GROUP = "10.83.0.1", "10.83.0.2", "239.77.0.1"


class Peer(Namespace):
    """Another host, at the end of a cable."""

    def __init__(self) -> None:
        super().__init__()
        shell(f"""
            ip link add eth0 up type veth peer name eth0 netns {self.pid}
            ip address add {HERE}/24 dev eth0
            echo {THERE} peer.example >>/etc/hosts
        """)
        self.ip("link set eth0 up", f"address add {THERE}/24 dev eth0")

    def send(self, to: str, *words: object, key: object = KEY) -> None:
        output(*self.enter, "spate", "send", "--key", key, "--to", to, *words)

    def receive(self, folder: Path, key: object = KEY) -> Process:
        receiver = self.spawn(["spate", "receive", "--json", "--once", "--key", key,
                               "--dir", folder])
        listening_address(receiver)
        return receiver


@pytest.fixture(scope="module")
def peer():
    with closing(Peer()) as made:
        yield made


@pytest.fixture
def sample(tmp_path, request):
    path = tmp_path / f"{request.node.originalname}.bin"
    path.write_bytes(os.urandom(300_000))
    return path


@pytest.fixture(autouse=True)
def no_start_limit():
    """The tests restart the unit faster than anyone would."""
    attempt("systemctl", "reset-failed", "spated")


def example(heading: str) -> list[str]:
    """The code blocks below a heading of the manual."""
    section = re.split(r"\n##+ ", MANUAL.split(f"# {heading}\n")[1])[0]
    return re.findall(r"```\w+\n(.*?)```", section, re.DOTALL)


def arrived(sample: Path, folder: object) -> bool:
    return Path(folder, sample.name).read_bytes() == sample.read_bytes()


def test_installing_opens_the_socket_and_starts_nothing():
    print(shell(INSTALL))
    assert unit("ActiveState", "spated.socket") == "active"
    assert (unit("ActiveState"), unit("UnitFileState")) == ("inactive", "disabled")
    assert shell("stat -c '%U:%G %a' /etc/spate /run/spate/control.sock /srv/spate").split("\n") \
        == ["root:spate 750", "root:root 666", "spate:spate 755"]
    assert shell("systemd-analyze verify spated.service spated.socket 2>&1") == ""
    score = re.search(r"exposure level .*: ([\d.]+)", shell("systemd-analyze security spated"))
    assert float(score[1]) <= 2.0


def test_a_client_starts_the_daemon_without_privileges_or_network():
    status()
    assert (unit("SubState"), unit("Type")) == ("running", "notify")
    assert unit("StatusText").startswith("Running")
    process = Path("/proc", unit("MainPID"))
    assert process.owner() == "spate"
    assert {"CapBnd:\t0000000000000000", "NoNewPrivs:\t1", "Seccomp:\t2"} <= set(
        (process / "status").read_text().splitlines())
    assert re.search(r"open files +65536 ", (process / "limits").read_text())
    assert "spated" not in shell("ss --all --tcp --udp --processes")
    assert shell("stat -c '%U %a' /var/lib/spated") == "spate 700"


def test_the_programs_work_by_hand(tmp_path):
    try_out(tmp_path, {"PATH": "/usr/bin:/usr/sbin"})


def test_the_library_the_manual_and_the_completion_are_found(tmp_path):
    shell(f"cc -o {tmp_path}/send /usr/share/doc/libspate-dev/examples/send.c "
          "$(pkg-config --cflags --libs spate)")
    assert attempt(tmp_path / "send").stderr.startswith("usage: ")
    assert [Path(page).name for page in shell("man -w spate spated spated.conf spate_send").split()
            ] == ["spate.1.gz", "spated.8.gz", "spated.conf.5.gz", "libspate.3.gz"]
    assert "-F _spate" in output("bash", "-c", ". /usr/share/bash-completion/bash_completion; "
                                               "_completion_loader spated; complete -p spated")


def test_the_manual_s_first_steps_receive_from_a_group(peer, sample):
    shell("systemctl stop spated")
    print(shell(example("Starting the daemon")[0]))
    assert unit("UnitFileState") == "enabled"
    await_listening("updates")
    peer.send(GROUP, "--expect", 1, sample)
    assert arrived(sample, "/srv/spate/updates")


def test_its_group_may_use_the_socket_but_not_read_the_keys():
    shell("useradd -m -K HOME_MODE=0700 -G spate-users member; useradd -m outsider")
    assert attempt(*as_user("member"), "spate", "status").returncode == 0
    refused = attempt(*as_user("outsider"), "spate", "status")
    assert refused.returncode == 1 and "users" in refused.stderr
    assert "Permission denied" in attempt(*as_user("member"), "cat", KEY).stderr


def test_a_member_sends_and_receives_a_private_folder(peer, tmp_path):
    key = "/home/member/key"
    output(*as_user("member"), "sh", "-ec", "umask 077; spate keygen key; mkdir -p diary/may; "
                                            "head -c 300000 /dev/urandom >diary/may/first")
    receiver = peer.receive(tmp_path, key)
    output(*as_user("member"), "spate", "send", "--daemon", "--key", key, "--to", THERE, "diary")
    assert receiver.wait() == 0

    receiver = Process([*as_user("member"), "spate", "receive", "--daemon", "--json", "--once",
                        "--key", key, "--listen", ":9000", "--dir", "back"])
    listening_address(receiver)
    peer.send(f"{HERE}:9000", tmp_path / "diary", key=key)
    assert receiver.wait() == 0
    shell("diff -r /home/member/diary /home/member/back/diary")
    assert shell("find /home/member ! -user member") == ""


def test_a_client_s_disk_is_written_from_the_sandbox(peer, sample, tmp_path):
    disk = shell(f"truncate -s 1M {tmp_path}/disk; losetup --find --show {tmp_path}/disk")
    receiver = Process(["spate", "receive", "--daemon", "--json", "--key", KEY, "--listen", ":9000",
                        "--output", disk])
    listening_address(receiver)
    peer.send(f"{HERE}:9000", sample)
    assert receiver.wait() == 0
    assert Path(disk).read_bytes().startswith(sample.read_bytes())


@pytest.mark.parametrize("to", [HERE, GROUP], ids=["unicast", "multicast"])
def test_a_hook_runs_in_the_sandbox(peer, sample, to):
    shell("mkdir -p -m 777 /var/open /home/open")
    write_script("/usr/local/bin/report", """
        echo "$(id -un) has $(wc -c <"$1") bytes from $SPATE_SENDER"
        for at in /var/open /home/open /srv/spate; do touch $at/mark && echo wrote $at; done
        exit 3
    """)
    configure(f"""
        [channel hooked]
        key = updates.key
        {f"group = {GROUP}" if to == GROUP else ""}
        dir = /srv/spate/{to}
        on-receive = /usr/local/bin/report
    """)
    await_listening("hooked")
    peer.send(to, "--expect", 1, sample)
    assert arrived(sample, f"/srv/spate/{to}")
    assert await_logged("exit status 3")["PRIORITY"] == str(syslog.LOG_ERR)
    assert await_logged(f"spate has 300000 bytes from {THERE}")["PRIORITY"] == str(syslog.LOG_INFO)
    await_logged("wrote /srv/spate")
    assert os.listdir("/var/open") == os.listdir("/home/open") == []


def test_a_tree_keeps_its_modes_in_a_setgid_folder(peer, tmp_path):
    shell(f"install -d -o spate -g spate-users -m 2750 /srv/spate/team; mkdir -p {tmp_path}/a/b")
    configure("[channel team]\nkey = updates.key\ndir = /srv/spate/team")
    await_listening("team")
    peer.send(HERE, tmp_path / "a")
    assert stat.filemode(os.stat("/srv/spate/team/a/b").st_mode) == "drwxr-sr-x"


def test_a_folder_elsewhere_is_explained_and_a_drop_in_opens_it(peer, sample):
    shell("install -d -o spate /data/images /home/open/images")
    configure(f"[channel images]\nkey = updates.key\ndir = /data/images\n"
              f"[channel home]\nkey = updates.key\ndir = /home/open/images\nlisten = {HERE}:700")
    await_logged("ReadWritePaths=")
    drop_in = Path("/etc/systemd/system/spated.service.d/override.conf")
    drop_in.parent.mkdir()
    drop_in.write_text("\n".join([
        "[Service]", "ReadWritePaths=/home/open/images",
        *re.findall(r"`(\w+=[^`]+)`", MANUAL.split("# The sandbox")[1].split("\n#")[0])]))
    try:
        shell("systemctl daemon-reload; systemctl restart spated")
        for channel, to in ("images", HERE), ("home", f"{HERE}:700"):
            await_listening(channel)
            peer.send(to, sample)
        assert arrived(sample, "/data/images") and arrived(sample, "/home/open/images")
    finally:
        shell("systemctl revert spated")


def test_the_manual_s_recipe_runs_a_job_as_root(peer, sample):
    channel, *units = example("Hooks that need root")
    for text in units:
        Path(text.split()[1]).write_text(text)
    write_script("/usr/local/sbin/apply-update", f'cp "$1/{sample.name}" /root')
    shell("spate keygen --signing /root/release; cp /root/release.pub /etc/spate; "
          "systemctl enable --now apply-update.path")
    configure(f"[channel updates]\nkey = updates.key\ndir = /srv/spate/updates\n{channel}")
    await_listening("updates")
    peer.send(HERE, "--sign", "/root/release", sample)
    wait_until(lambda: Path("/root", sample.name).exists() and arrived(sample, "/root"), "the job")


def test_a_member_s_file_in_the_outbox_goes_to_a_host_by_name(peer, sample, tmp_path):
    configure("[channel out]\nkey = updates.key\nto = peer.example\n"
              "outbox = /srv/spate/outbox\nsent = /srv/spate/sent")
    await_logged("is sending what is put in")
    receiver = peer.receive(tmp_path / "copies")
    shell(f"chgrp spate-users /srv/spate/outbox; chmod 2770 /srv/spate/outbox; cp {sample} /tmp")
    output(*as_user("member"), "sh", "-ec", f"umask 027; cp /tmp/{sample.name} /srv/spate/outbox")
    assert receiver.wait() == 0
    assert arrived(sample, tmp_path / "copies")
    wait_until(lambda: Path("/srv/spate/sent", sample.name).exists(), "it to be moved")
    assert os.listdir("/srv/spate/outbox") == []


@pytest.mark.parametrize("interruption", ["systemctl restart spated", INSTALL],
                         ids=["restart", "upgrade"])
def test_a_queued_send_survives(peer, sample, tmp_path, interruption):
    configure(f"[channel out]\nkey = updates.key\nto = {THERE}")
    output("spate", "send", "--channel", "out", "--queue", sample)
    before = unit("MainPID")
    shell(interruption)
    assert unit("MainPID") not in ("0", before)
    assert unit("UnitFileState") == "enabled"
    assert peer.receive(tmp_path / "copies").wait() == 0
    assert arrived(sample, tmp_path / "copies")


def test_a_reload_applies_a_good_file_and_fails_on_a_bad_one(peer, sample):
    good = "[daemon]\nrate = {}\n[channel in]\nkey = updates.key\ndir = /srv/spate/in\n"
    configure(good.format("1M"))
    daemon = unit("MainPID")
    await_listening("in")
    sender = peer.spawn(["spate", "send", "--key", KEY, "--to", HERE, "--rate", "200k", sample])
    wait_until(lambda: status()["transfers"], "the transfer to start")

    configure(good.format("2M"), then="reload")
    assert status()["budget_bps"] == 2e6
    CONFIG.write_text(good.format("fast"))
    assert attempt("systemctl", "reload", "spated").returncode != 0
    assert await_logged("spated.conf:2: ")["PRIORITY"] == str(syslog.LOG_ERR)
    assert status()["budget_bps"] == 2e6 and status()["config_error"].startswith("line 2")
    configure(good.format("3M"), then="reload")
    assert status()["budget_bps"] == 3e6 and "config_error" not in status()

    assert sender.running
    assert sender.wait() == 0 and arrived(sample, "/srv/spate/in")
    assert (unit("MainPID"), unit("SubState")) == (daemon, "running")


def test_a_key_that_only_root_can_read_fails_the_start_until_it_is_mended():
    shell("spate keygen /etc/spate/new.key")
    CONFIG.write_text("[channel new]\nkey = new.key\n")
    assert attempt("systemctl", "restart", "spated").returncode != 0
    await_logged("chown spate")
    assert attempt("spate", "status").returncode == 1
    shell("chown spate /etc/spate/new.key")
    wait_until(lambda: unit("SubState") == "running", "systemd to try again")
    assert "new" in [channel["name"] for channel in status()["channels"]]


def test_the_page_and_the_metrics_are_served():
    configure("[daemon]\nhttp = 7284")
    assert b"<html" in urlopen("http://127.0.0.1:7284/", timeout=30).read()
    assert b"\nspate_uptime_seconds " in urlopen("http://127.0.0.1:7284/metrics", timeout=30).read()
    assert json.load(urlopen("http://127.0.0.1:7284/status.json", timeout=30))["event"] == "status"


def test_the_watchdog_spares_an_idle_daemon_and_replaces_a_hung_one():
    configure("[daemon]")
    daemon = unit("MainPID")
    shell("sleep 75")
    assert (unit("MainPID"), unit("WatchdogUSec")) == (daemon, "1min")
    os.kill(int(daemon), signal.SIGSTOP)
    shell("sleep 35")
    wait_until(lambda: unit("MainPID") not in ("0", daemon), "a new daemon")
    assert "Watchdog timeout" in shell("journalctl --unit spated")
    status()


def test_it_stops_cleanly_and_an_upgrade_leaves_it_stopped():
    shell("systemctl disable --now spated")
    assert (unit("Result"), unit("ExecMainStatus")) == ("success", "0")
    shell(INSTALL)
    assert (unit("ActiveState"), unit("UnitFileState")) == ("inactive", "disabled")
    shell("systemctl enable --now spated")


def test_removing_keeps_the_data_and_purging_keeps_keys_and_received_files():
    shell("dpkg --remove spate")
    assert attempt("pgrep", "--uid", "spate").stdout == ""
    assert not Path("/run/spate/control.sock").exists()
    assert CONFIG.exists() and Path("/var/lib/spated").exists()

    shell("dpkg --purge spate libspate0 libspate-dev")
    assert shell("find /etc /usr /var/lib -name '*spated*' -o -name '*libspate*'") == ""
    assert Path(KEY).exists() and os.listdir("/srv/spate/updates")

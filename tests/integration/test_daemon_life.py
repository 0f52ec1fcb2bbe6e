"""spated checks its settings, starts, reloads and stops as an administrator and systemd expect."""

import os
import re
import signal
import socket
import sys

import pytest

from harness import MIB
from lab import Process
from service import Spated, inbox, sends_to

SLOWLY = ["--rate", "8M"]


def check(rig, text: str) -> Process:
    (rig.folder / "spated.conf").write_text(text)
    run = Process([rig.build / "daemon/spated", "--check", "--config", "spated.conf"],
                  cwd=rig.folder)
    rig.runs.append(run)
    run.wait()
    return run


def test_check_passes_a_sound_file_and_touches_nothing(rig):
    run = check(rig, "[daemon]\nstate = state\nsocket = socket\n" + inbox())
    assert (run.wait(), run.stderr) == (0, "")
    assert "1 channel." in run.stdout
    assert sorted(os.listdir(rig.folder)) == ["key", "spated.conf"]


def test_check_lists_every_fault_by_its_line(rig):
    secret = rig.key.read_text().strip()
    run = check(rig, f"[daemon]\nrate = 100MB\nusers = no-such-user\n[channel a]\nkey = missing\n"
                     f"dir = key/below\ntrust = key\non-receive = key\nsecond-key = {secret}\n"
                     f"grup = \x1b[2J\n\x1b[2J = 1\n")
    assert run.wait() == 1
    expected = ["rate '100MB'", "no user 'no-such-user'", "missing", "a file is in the way",
                "group key", "chmod +x", "holds a key itself", "did you mean group?", r"\x1b[2j"]
    lines = run.stderr.splitlines()
    assert len(lines) == len(expected)
    for line, number, words in zip(lines, [2, 3, 5, 6, 7, 8, 9, 10, 11], expected):
        assert line.startswith(f"spated: error: spated.conf:{number}: ") and words in line
    assert secret.split(":")[1][:8] not in run.stderr


def test_a_file_that_was_left_empty_is_not_taken_to_mean_no_channels(rig):
    run = check(rig, "")
    assert run.wait() == 1 and "it is empty" in run.stderr


@pytest.mark.parametrize("lines, words", [
    ("outbox = .", "error: .*:4: the outbox holds or is '.*/spated.conf'"),
    ("outbox = link/", "error: .*:4: the outbox holds"),
    ("outbox = out\nsent = out/sent", "error: .*:4: the outbox holds or is '.*/out/sent'"),
    ("outbox = out\ndir = ./out", "error: .*:4: the outbox holds or is '.*/out'"),
    ("outbox = out\nsent = /dev/sent", "error: .*:5: sent is not on"),
    ("dir = .", "warning: .*:4: dir holds"),
    ("outbox = out\nsent = out/.sent\n[channel relay]\nkey = key\ndir = out", "^$"),
])
def test_check_keeps_spateds_own_files_out_of_its_folders(rig, lines, words):
    (rig.folder / "link").symlink_to(".")
    assert re.search(words, check(rig, sends_to("127.0.0.1:9", lines)).stderr)


@pytest.mark.parametrize("words", [["--bogus"], ["--config"], ["spated.conf"]])
def test_wrong_usage_exits_2(rig, words):
    run = Process([rig.build / "daemon/spated", *words])
    assert run.wait() == 2
    assert "spated --help" in run.stderr


def test_a_second_daemon_is_turned_away_and_a_killed_one_is_replaced(rig, start_spated):
    first = start_spated()
    second = Spated(rig, "")
    assert second.wait() == 1
    assert "another spated is using" in second.stderr
    assert first.status()["transfers"] == []
    first.kill()
    assert first.socket.exists()
    third = start_spated()
    third.stop()
    assert not third.socket.exists()


def test_systemd_passes_the_socket_and_hears_of_each_stage(rig):
    if b"sd_notify" not in (rig.build / "daemon/spated").read_bytes():
        pytest.skip("it was built without libsystemd")
    activate = ("import os, sys; os.dup2(int(sys.argv[1]), 3); log = os.fstat(2); os.environ."
                "update(LISTEN_PID=str(os.getpid()), JOURNAL_STREAM=f'{log.st_dev}:{log.st_ino}');"
                "os.execv(sys.argv[2], sys.argv[2:])")
    with socket.socket(socket.AF_UNIX) as door, socket.socket(socket.AF_UNIX,
                                                              socket.SOCK_DGRAM) as manager:
        door.bind(str(rig.folder / "passed"))
        door.listen()
        manager.bind(str(rig.folder / "notify"))
        manager.settimeout(90)

        def hear(word: str) -> None:
            assert any(word in manager.recv(4096).decode().split("\n") for _ in range(1000))

        spated = Spated(rig, inbox(), prefix=[sys.executable, "-c", activate, door.fileno()],
                        pass_fds=[door.fileno()],
                        environment={"NOTIFY_SOCKET": manager.getsockname(), "LISTEN_FDS": "1",
                                     "WATCHDOG_USEC": "300000"})
        hear("READY=1")
        assert spated.logged("^<6>channel in is listening")
        assert not spated.socket.exists()
        spated.socket = rig.folder / "passed"
        assert spated.channel("in")["listening"]
        hear("WATCHDOG=1")
        hear("WATCHDOG=1")
        spated.configure("nonsense")
        spated.signal(signal.SIGHUP)
        hear("RELOADING=1")
        hear("READY=1")
        assert spated.logged(r"^<3>.*spated.conf:5: ")
        spated.signal(signal.SIGTERM)
        hear("STOPPING=1")
        assert spated.wait() == 0
        assert spated.socket.exists()


def test_a_bad_reload_keeps_the_settings_and_a_good_one_rotates_the_key(rig, start_spated):
    spated = start_spated(inbox())
    address = spated.address("in")
    long, short = rig.make_file(2 * MIB, "long"), rig.make_file(100, "short")
    under_way = rig.send(address, [long], "--rate", "100k")
    under_way.await_event("started")

    assert not spated.reload(inbox("max-size = lots"))
    assert spated.status()["config_error"].startswith("line 9: max-size 'lots'")
    rig.send(address, [short]).succeeds()

    old, new = rig.key, rig.make_key("new")
    rotated = inbox().replace("key = key", f"key = {new}")
    assert spated.reload(rotated + "second-key = key")
    assert "config_error" not in spated.status()
    for rig.key in old, new:
        rig.send(address, [short]).succeeds()
    assert spated.reload(rotated)
    rig.key = old
    rig.send(address, [short], "--wait", "0.3s").fails("timeout", "nobody answered")
    assert len(spated.logged("is listening")) == 1
    assert under_way.running and spated.transfers(name="long", state="running")
    assert old.read_text().split(":")[1] not in spated.stderr


def test_transfers_finish_under_the_settings_that_a_reload_replaced(rig, start_spated):
    receiver = rig.receive()
    spated = start_spated(inbox("max-rate = 8M") + sends_to(receiver.address))
    address = spated.address("in")
    file = rig.make_file(MIB)
    senders = [rig.send(address, [file]), spated.client("send", "--channel", "out", *SLOWLY, file)]
    for sender in senders:
        sender.await_event("started")
    assert spated.reload(inbox(name="moved", port=int(address.split(":")[1])))
    for sender in senders:
        sender.succeeds()
    assert (spated.folder / "in/payload").read_bytes() == file.read_bytes()
    receiver.succeeds()
    assert spated.address("moved") == address
    rig.send(address, [file]).succeeds()
    assert os.listdir(spated.folder / "moved") == ["payload"]
    assert [channel["name"] for channel in spated.status()["channels"]] == ["moved"]


def test_a_reload_that_changes_the_key_ends_an_endless_send(rig, start_spated):
    settings = sends_to(rig.receive().address, "one-way = yes\nrate = 100k")
    spated = start_spated(settings)
    sender = spated.client("send", "--channel", "out", "--repeat", rig.make_file(MIB))
    sender.await_event("started")
    assert spated.reload()
    assert spated.transfers(state="running")
    assert spated.reload(settings.replace("key = key", f"key = {rig.make_key('new')}"))
    sender.fails("key", "keys have changed")


def test_a_channel_takes_many_senders_at_once(rig, start_spated):
    spated = start_spated(inbox("max-incoming = 6"))
    senders = [rig.send(spated.address("in"), [rig.make_file(MIB, name)], "--rate", "50k")
               for name in "abcdefg"]
    spated.await_log("receiving '", 6)
    assert len(spated.transfers()) == 6
    assert spated.reload(inbox())
    for sender in senders:
        sender.await_event("started")


def test_a_taken_port_stops_one_channel_and_only_for_a_while(rig, start_spated):
    with socket.socket(type=socket.SOCK_DGRAM) as squatter:
        squatter.bind(("127.0.0.1", 0))
        port = squatter.getsockname()[1]
        spated = start_spated(inbox(port=port) + inbox(name="other"))
        assert "already in use" in spated.channel("in")["trouble"]
        assert spated.channel("other")["listening"]
    assert spated.address("in") == f"127.0.0.1:{port}"
    assert "trouble" not in spated.channel("in")


def test_a_folder_that_is_removed_is_made_again(rig, start_spated):
    spated = start_spated(inbox())
    (spated.folder / "in").rename(spated.folder / "archived")
    spated.await_log("is listening", 2)
    rig.send(spated.address("in"), [rig.make_file(10)]).succeeds()
    assert os.listdir(spated.folder / "in") == ["payload"]


def test_stopping_tells_both_ends_and_keeps_what_can_be_resumed(rig, start_spated):
    spated = start_spated(inbox("max-rate = 24M"))
    file = rig.make_file(16 * MIB)
    sender = rig.send(spated.address("in"), [file])
    listener = spated.client("receive", "--key", rig.key, "--listen", "127.0.0.1:0",
                             "--dir", rig.folder / "own")
    listener.await_event("ready")
    sender.await_share(0.2)
    spated.stop()
    sender.fails("peer", "gave up")
    assert listener.wait() != 0 and "spated is stopping" in listener.stderr
    spated = start_spated(inbox())
    assert rig.send(spated.address("in"), [file]).succeeds()["resumed_bytes"] > 0
    assert (spated.folder / "in/payload").read_bytes() == file.read_bytes()


def test_a_channel_does_not_count_itself_among_its_receivers(rig, start_spated):
    member = rig.receive("--group", "239.255.83.9:0", "--interface", "lo", listen="127.0.0.1:0")
    group = member.await_event("ready")["group"]
    spated = start_spated(f"[channel both]\nkey = key\ngroup = {group}\ninterface = lo\ndir = in")
    file = rig.make_file(1000)
    summary = spated.client("send", "--channel", "BOTH", "--wait", "0.5s", file).succeeds()
    assert summary["receivers"] == 1
    member.succeeds()
    assert os.listdir(spated.folder / "in") == []
    rig.send(group, [file], "--interface", "lo", "--expect", 1).succeeds()
    assert os.listdir(spated.folder / "in") == ["payload"]

"""Real transfers through `spate channel`, which damages their bits."""

import filecmp
import random
import socket

import pytest

from harness import KIB, delivers
from pictures import left_with_preview, psnr, saved, scene
from service import inbox, sends_to

NOISY, SOFT = ("--link", "noisy"), ("--link", "soft")


def payload_bytes(counts: dict) -> int:
    return (counts["forward"]["bits"] + counts["feedback"]["bits"]) // 8


def test_a_file_crosses_near_capacity_and_both_ends_know_the_error_rate(rig):
    file, receiver = rig.make_file(512 * KIB), rig.receive(*NOISY)
    channel = rig.channel("127.0.0.1:0", receiver.address, "--ber", "3%")
    summary = delivers(rig.send(channel.address, [file], *NOISY), [receiver], [file])
    counts = channel.counts()
    assert 512 * KIB / payload_bytes(counts) > 0.8 * 0.8056
    forward = counts["forward"]
    assert summary["wire_bytes"] == forward["bits"] // 8 + 42 * forward["offered"]
    for end in summary, receiver.await_event("summary"):
        assert end["ber"] == pytest.approx(0.03, rel=0.05)


def test_a_signed_tree_crosses_a_small_soft_radio_that_loses_datagrams(rig):
    tree = rig.folder / "tree"
    tree.mkdir()
    names = [rig.make_file(size, f"tree/{size}").name for size in (0, 10, 20 * KIB)]
    assert rig.start("keygen", "--signing", rig.folder / "id").wait() == 0
    receiver = rig.receive(*SOFT, "--trust", rig.folder / "id.pub")
    channel = rig.channel("127.0.0.1:0", receiver.address, "--snr", "0", "--soft", "--loss", "5%")
    rig.send(channel.address, [tree], *SOFT, "--mtu", 200, "--sign", rig.folder / "id").succeeds()
    assert "signer" in receiver.await_event("summary")
    assert filecmp.cmpfiles(tree, receiver.folder / "tree", names, shallow=False)[0] == names


def test_a_group_is_served_and_one_that_misses_it_gets_copies(rig):
    member = rig.receive(*NOISY, "--group", "239.255.83.7:0", "--interface", "lo", listen=None)
    group = member.await_event("ready")["group"]
    outsider = rig.receive(*NOISY)
    channel = rig.channel("127.0.0.1:0", outsider.address, "--ber", "3%")
    file = rig.make_file(50 * KIB)
    sender = rig.send(group, [file], *NOISY, "--mtu", 400, "--interface", "lo", "--expect", 2,
                      "--fallback", channel.address)
    delivers(sender, [member, outsider], [file])
    assert sender.notices("unicast_fallback")


def test_a_refusal_crosses_too(rig):
    assert rig.start("keygen", "--signing", rig.folder / "id").wait() == 0
    receiver = rig.receive(*NOISY, "--trust", rig.folder / "id.pub")
    channel = rig.channel("127.0.0.1:0", receiver.address, "--ber", "5%")
    rig.send(channel.address, [rig.make_file(KIB)], *NOISY).fails("untrusted", "sign")


@pytest.mark.parametrize("flags", [(), ("--one-way", "--rate", "10M", "--ber", "1%")],
                         ids=["feedback", "one-way"])
def test_a_picture_keeps_to_its_budget(rig, flags):
    picture = scene()
    receiver = rig.receive(*NOISY)
    channel = rig.channel("127.0.0.1:0", receiver.address, "--ber", "1%")
    sender = rig.send(channel.address, [saved(picture, rig.folder / "a.png")], *NOISY, "--image",
                      "--budget", 6000, *flags)
    assert sender.wait() == (0 if flags else 3)
    preview, claimed = left_with_preview(receiver, "a.png")
    assert psnr(picture, preview) == pytest.approx(claimed, abs=0.1)
    assert len(sender.events("preview")) == 1
    assert channel.counts()["forward"]["bits"] <= 8 * 6000


def test_channels_of_spated_have_links(rig, start_spated):
    receiving = start_spated(inbox("link = soft"))
    channel = rig.channel("127.0.0.1:0", receiving.address("in"), "--snr", "0", "--soft")
    settings = "link = Soft\none-way = yes\nrate = 10M\nsnr = 0\nloss = 0"
    sending = start_spated(sends_to(channel.address, settings), name="other")
    file = rig.make_file(20 * KIB)
    assert sending.client("send", "--channel", "out", file).wait() == 0
    copy = receiving.folder / "in" / file.name
    receiving.wait_for(copy.exists, "the file landed")
    assert filecmp.cmp(file, copy, shallow=False)


@pytest.mark.parametrize("sending, receiving, damage, saying", [
    (NOISY, (), ("--ber", "1%"), "add --link noisy here"),
    ((), NOISY, (), "without --link"),
    (NOISY, NOISY, ("--snr", "5", "--soft"), "give --link soft"),
])
def test_ends_that_disagree_are_told_so(rig, sending, receiving, damage, saying):
    receiver = rig.receive(*receiving)
    channel = rig.channel("127.0.0.1:0", receiver.address, *damage)
    rig.send(channel.address, [rig.make_file(KIB)], *sending)
    assert saying in receiver.await_notice("other_link")


def test_a_link_too_bad_to_decode_is_not_taken_for_silence(rig):
    receiver = rig.receive(*NOISY)
    channel = rig.channel("127.0.0.1:0", receiver.address, "--ber", "8%")
    rig.send(channel.address, [rig.make_file(20 * KIB)], *NOISY, "--one-way", "--rate", "10M",
             "--ber", "1%")
    assert "higher --ber" in receiver.await_notice("too_damaged")


def test_junk_and_another_key_get_no_answer(rig):
    receiver = rig.receive(*SOFT)
    host, port = receiver.address.split(":")
    dice = random.Random(1)
    with socket.socket(socket.AF_INET, socket.SOCK_DGRAM) as stranger:
        stranger.bind(("127.0.0.1", 0))
        stranger.settimeout(30)
        other = rig.start("send", "--key", rig.make_key("other"), *NOISY, rig.make_file(KIB),
                          "--to", f"127.0.0.1:{stranger.getsockname()[1]}")
        invitation = stranger.recv(65536)
        other.kill()
        for datagram in *(dice.randbytes(dice.randrange(800)) for _ in range(50)), invitation:
            stranger.sendto(datagram, (host, int(port)))
        receiver.await_notice("other_key")
        file = rig.make_file(KIB)
        delivers(rig.send(receiver.address, [file], *NOISY), [receiver], [file])
        stranger.setblocking(False)
        with pytest.raises(BlockingIOError):
            while True:
                assert stranger.recvfrom(65536)[1][1] != int(port)


@pytest.mark.parametrize("flags, saying", [
    ("--link loud", "choose noisy"),
    ("--ber 1% --one-way --rate 1M", "add --link"),
    ("--link noisy --ber 1%", "add --one-way"),
    ("--link noisy --one-way --rate 1M", "as in --ber"),
    ("--link soft --one-way --rate 1M --ber 0 --snr 0", "keep one"),
    ("--link noisy --one-way --rate 1M --ber 30%", "20%"),
    ("--link noisy --one-way --rate 1M --snr -5", "-4 to 60"),
])
def test_senseless_options_are_refused(rig, flags, saying):
    sender = rig.send("127.0.0.1:9", [rig.make_file(1)], *flags.split())
    assert sender.wait() == 2
    assert saying in sender.stderr

"""A picture shows early, sharpens, and ends as the original or as the best that a budget holds."""

import io
import os
import signal
import subprocess

import pytest
from PIL import Image

from eavesdropper import play, record
from harness import KIB, delivers
from insider import Identity
from lab import GROUP4, Link
from pictures import left_with_preview, psnr, saved, scene
from second_implementation import wire
from service import inbox

SCENE = scene()
BROADCAST = ["--image", "--one-way", "--rate", "20M", "--loss", "0-40%"]


@pytest.fixture
def photo(rig):
    return saved(SCENE, rig.folder / "photo.ppm")


def test_it_sharpens_and_gives_way_to_the_original(rig, photo):
    receiver = rig.receive()
    sender = rig.send(receiver.address, [photo], "--image", "--rate", "1M")
    delivers(sender, [receiver], [photo])
    previews = receiver.events("preview")
    assert {(each["name"], each["width"], each["height"]) for each in previews} == {
        ("photo.ppm.preview.png", *SCENE.size)}
    qualities = [each["psnr_db"] for each in previews]
    assert qualities == sorted(set(qualities)) and qualities[-1] > 35
    assert sender.await_event("preview")["protection"] == "feedback"


@pytest.mark.parametrize("budget, most", [("6K", 6 * KIB), ("2 BPP", 256 * 192 // 4)])
def test_a_budget_counts_every_byte_and_losses_cost_only_sharpness(rig, photo, budget, most):
    tape = record(rig, [photo], *BROADCAST, "--budget", budget)
    assert 0.9 * most < sum(map(len, tape)) <= most
    qualities = []
    for heard in (tape, [each for index, each in enumerate(tape) if index % 5 not in (1, 3)]):
        receiver = rig.receive()
        play(heard, receiver)
        preview, claimed = left_with_preview(receiver, photo.name)
        assert psnr(SCENE, preview) == pytest.approx(claimed, abs=0.3)
        qualities.append(claimed)
    assert 30 < qualities[1] <= qualities[0] < qualities[1] + 8


def test_a_budget_ends_though_every_close_is_lost(rig, photo):
    tape = record(rig, [photo], *BROADCAST, "--budget", "6K")
    receiver = rig.receive()
    play(tape[:-4], receiver)
    left_with_preview(receiver, photo.name)


def test_with_feedback_a_budget_is_partial_at_both_ends(rig, make_lan, receiver_count, photo):
    lan = make_lan(Link(receiver_count, loss=0.1))
    sender, receivers = rig.start_across(lan, [photo], "--image", "--budget", "20K")
    for receiver in receivers:
        assert psnr(SCENE, left_with_preview(receiver, photo.name)[0]) > 30
    assert sender.wait() == 3 and sender.stderr == ""
    assert [each["outcome"] for each in sender.events("receiver")] == ["partial"] * receiver_count


@pytest.mark.parametrize("protection", "equal optimal progressive compound layered weighted "
                                       "window flexible LDPC".split())
def test_every_protection_can_be_chosen(rig, photo, protection):
    receiver = rig.receive()
    sender = rig.send(receiver.address, [photo], *BROADCAST, "--budget", "16K", "--protection",
                      protection)
    sender.succeeds()
    assert sender.await_event("preview")["protection"] == protection.lower()
    assert psnr(SCENE, left_with_preview(receiver, photo.name)[0]) > 33


def test_a_planned_protection_needs_no_loss_to_be_given(rig, photo):
    receiver = rig.receive()
    sender = rig.send(receiver.address, [photo], "--image", "--budget", "4K", "--protection",
                      "ldpc")
    assert psnr(SCENE, left_with_preview(receiver, photo.name)[0]) > 25
    assert sender.wait() == 3


def test_a_receiver_stops_at_its_quality_while_another_goes_on(rig, make_lan, photo):
    lan = make_lan(Link(2))
    [content] = rig.join(lan.receivers[:1], "--quality", "30dB")
    [patient] = rig.join(lan.receivers[1:])
    sender = rig.send(GROUP4, [photo], "--image", "--expect", 2, "--rate", "4M", host=lan.sender)
    assert psnr(SCENE, left_with_preview(content, photo.name)[0]) > 29.7
    patient.succeeds()
    patient.holds([photo])
    assert sender.wait() == 3


def test_a_preview_stays_when_the_sender_gives_up(rig, photo):
    receiver = rig.receive()
    sender = rig.send(receiver.address, [photo], "--image", "--rate", "40k")
    receiver.await_event("preview")
    sender.signal(signal.SIGINT)
    receiver.fails("peer", "a preview is in 'photo.ppm.preview.png'", status=3)
    assert psnr(SCENE, receiver.folder / "photo.ppm.preview.png") > 15


def test_a_camera_s_picture_is_previewed_the_right_way_up(rig):
    exif = Image.Exif()
    exif[0x0112] = 6
    file = saved(SCENE.transpose(Image.ROTATE_90), rig.folder / "IMG 1.PNG", format="JPEG",
                 exif=exif, quality=95, progressive=True)
    receiver = rig.receive()
    rig.send(receiver.address, [file], "--image", "--budget", "10K")
    assert psnr(SCENE, left_with_preview(receiver, file.name)[0]) > 30


@pytest.mark.parametrize("flags", [[], ["--budget", "4K"]], ids=["original", "budget"])
def test_a_single_pixel_with_the_longest_name(rig, flags):
    file = saved(Image.new("RGB", (1, 1), (200, 10, 90)), rig.folder / ("é" * 125 + "x.png"))
    receiver = rig.receive()
    sender = rig.send(receiver.address, [file], "--image", *flags)
    if flags:
        assert psnr(Image.open(file), left_with_preview(receiver, "é" * 121)[0]) > 30
    else:
        delivers(sender, [receiver], [file])


@pytest.mark.parametrize("content, cause", [
    (b"", "not a PNG, JPEG or PNM"),
    (b"GIF89a" + bytes(100), "not a PNG, JPEG or PNM"),
    (b"\xff\xd8\xff\xe0" + bytes(100), "damaged"),
    (b"P5 60000 60000 255\n", "60000 x 60000 pixels, past the limit"),
], ids=["empty", "other", "damaged", "huge"])
def test_what_cannot_be_previewed_goes_plainly_unless_under_a_budget(rig, content, cause):
    file = rig.folder / "odd.png"
    file.write_bytes(content)
    receiver = rig.receive()
    rig.send(receiver.address, [file], "--image", "--budget", "9K").fails(
        "file", f"{cause}.*leave out --budget")
    sender = rig.send(receiver.address, [file], "--image")
    delivers(sender, [receiver], [file])
    assert cause in sender.notices("no_preview")[0]


@pytest.mark.parametrize("flags, saying", [
    (["--budget", "9K"], "--image"),
    (["--image", "--budget", "100"], "fits in 100 bytes; raise --budget"),
    (["--image", "--budget", "1G"], "out of range"),
    (["--image", "--budget", "lotsbpp"], "not a number"),
    (["--image", "--loss", "40-10%"], "runs backwards"),
    (["--image", "--loss", "10-95%"], "out of range"),
    (["--image", "--protection", "layerd"], r"did you mean layered\?"),
    ([*BROADCAST, "--protection", "feedback"], "cannot be used here"),
    (["--image", "/etc/passwd"], "one picture"),
])
def test_mistakes_are_named(rig, photo, flags, saying):
    sender = rig.send("127.0.0.1:9", [photo], *flags)
    assert sender.wait() in (1, 2)
    sender.fails("invalid", saying, status=sender.wait())


@pytest.mark.parametrize("flags", [[], ["--budget", "10K"]], ids=["original", "budget"])
def test_a_pipe_gets_one_picture(rig, photo, flags):
    fifo = rig.folder / "fifo"
    os.mkfifo(fifo)
    with subprocess.Popen(["timeout", "60", "cat", fifo], stdout=subprocess.PIPE) as reader:
        receiver = rig.start("receive", "--key", rig.key, "--listen", "127.0.0.1:0", "--output",
                             fifo)
        rig.send(receiver.address, [photo], "--image", *flags)
        piped = reader.stdout.read()
    if flags:
        assert psnr(SCENE, io.BytesIO(piped)) > 30 and piped.count(b"IEND") == 1
    else:
        assert piped == photo.read_bytes()
    assert receiver.wait() == (3 if flags else 0)


def test_a_recording_does_not_bring_back_an_older_preview(rig):
    file = rig.folder / "camera.ppm"
    old, new = (record(rig, [saved(scene(seed=seed), file)], *BROADCAST, "--budget", "6K")
                for seed in (1, 0))
    first = rig.receive()
    play(new, first)
    preview, _ = left_with_preview(first, file.name)
    second = rig.receive(folder=first.folder)
    play(old, second)
    second.await_notice("replay")
    assert psnr(SCENE, preview) > 30


def test_a_preview_that_was_cut_short_is_not_rolled_back_either(rig):
    file = rig.folder / "camera.ppm"
    old, new = (record(rig, [saved(scene(seed=seed), file)], *BROADCAST) for seed in (1, 0))
    first = rig.receive("--quality", 30)
    play(new[:60], first)
    preview, _ = left_with_preview(first, file.name)
    second = rig.receive(folder=first.folder)
    play(old[:60], second)
    second.await_notice("replay")
    assert psnr(SCENE, preview) > 29


def forge(key: bytes, datagram: bytes) -> bytes:
    voice, counter, frame = wire.unseal(key, datagram)
    if frame.HasField("pieces"):
        data = frame.pieces.data  # In the first packet, byte 100 is of the first layer.
        frame.pieces.data = bytes(byte ^ (at == 100) for at, byte in enumerate(data))
    return wire.seal(key, voice, counter, frame)


def test_a_holder_of_the_group_key_cannot_forge_a_preview(rig, photo):
    author = Identity(rig, "author")
    tape = record(rig, [photo], *BROADCAST, "--budget", "10K", "--protection", "equal", "--sign",
                  author.secret)
    receiver = rig.receive("--trust", author.public)
    play([forge(wire.read_key(rig.key), datagram) for datagram in tape], receiver)
    receiver.fails("untrusted", "preview fails its signature")
    assert not any(receiver.folder.iterdir())

    receiver = rig.receive("--trust", author.public)
    play(tape, receiver)
    assert psnr(SCENE, left_with_preview(receiver, photo.name)[0]) > 30


def test_a_preview_does_not_hide_an_earlier_failure(rig, photo):
    (rig.folder / "copies/taken.preview.png").mkdir(parents=True)
    failing, succeeding = (record(rig, [photo], *BROADCAST, "--budget", "2K", "--name", name)
                           for name in ("taken", "free"))
    receiver = rig.start("receive", "--key", rig.key, "--listen", "127.0.0.1:0", "--dir",
                         rig.folder / "copies", "--timeout", "1s")
    play(failing, receiver)
    receiver.await_event("summary")
    play(succeeding, receiver)
    receiver.fails("file", "cannot write 'taken.preview.png'")
    assert (rig.folder / "copies/free.preview.png").exists()


def test_spated_follows_a_budget_at_both_ends(rig, start_spated, photo):
    spated = start_spated(inbox())
    sender = spated.client("send", "--key", rig.key, "--to", spated.address("in"), "--image",
                           "--budget", "3K", "--rate", "30k", photo)
    assert sender.wait() == 3
    sent, received = (spated.await_transfer(direction=way, outcome="partial")
                      for way in ("send", "receive"))
    assert [member["state"] for member in sent["members"]] == ["previewed"]
    assert 0 < received["done_bytes"] <= received["total_bytes"] < sent["total_bytes"] <= 3 * KIB


def test_spated_previews_in_a_channel_and_for_a_client(rig, start_spated, photo):
    spated = start_spated("[channel in]\nkey = key\nlisten = 127.0.0.1:0\ndir = inbox\n")
    sender = spated.client("send", "--key", rig.key, "--to", spated.address("in"), "--image",
                           "--budget", "10K", photo)
    assert sender.wait() == 3
    assert psnr(SCENE, spated.folder / "inbox/photo.ppm.preview.png") > 30

    output = rig.folder / "copy"
    receiver = spated.client("receive", "--key", rig.key, "--listen", "127.0.0.1:0", "--once",
                             "--output", output)
    rig.send(receiver.address, [photo], "--image", "--rate", "2M").succeeds()
    receiver.succeeds()
    assert receiver.await_event("preview")["name"] == "copy.preview.png"
    assert output.read_bytes() == photo.read_bytes()
    assert not output.with_name("copy.preview.png").exists()
    spated.stop()

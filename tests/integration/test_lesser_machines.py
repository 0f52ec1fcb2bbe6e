"""Without offloads, without large socket buffers, and without privilege."""

import os
import shutil
import subprocess

import pytest

from harness import MIB
from lab import Link

NOBODY = 65534
AS_NOBODY = ["setpriv", f"--reuid={NOBODY}", f"--regid={NOBODY}", "--clear-groups",
             "--pdeathsig=KILL"]
WITHOUT_CAPABILITIES = ["setpriv", "--securebits=+noroot", "--bounding-set=-all", "--inh-caps=-all"]


@pytest.mark.parametrize("way", ["old-kernel", "plain-nic"])
def test_with_offloads_refused(rig, make_lan, receiver_count, way):
    lan = make_lan(Link(receiver_count, loss=0.1))
    rig.shim = way
    rig.deliver_across(lan, [rig.make_file(4 * MIB)], "--rate", "100M")
    assert f"shim: {way}" in rig.runs[-1].stderr
    assert all(lan.dropped(host) > 0 for host in lan.receivers)


def test_with_whole_batches_dropped(rig, make_lan, receiver_count):
    lan = make_lan(Link(receiver_count, loss=0.1, offloads=True))
    rig.deliver_across(lan, [rig.make_file(16 * MIB)], "--rate", "200M")
    assert all(lan.dropped(host) > 0 for host in lan.receivers)


def give_up_privilege(rig):
    """A user namespace has no other user to become, so there root loses its powers instead."""
    if subprocess.run([*AS_NOBODY, "true"], stderr=subprocess.DEVNULL).returncode != 0:
        rig.prefix = WITHOUT_CAPABILITIES
        return
    # The build may lie where nobody else may look.
    within_reach = rig.folder / "build"
    for pattern in ("client/spate", "client/libspate.so.?", "tests/lab/libshim.so"):
        for path in rig.build.glob(pattern):
            copy = within_reach / path.relative_to(rig.build)
            copy.parent.mkdir(parents=True, exist_ok=True)
            shutil.copy(path, copy)
    for path in (rig.folder, *rig.folder.rglob("*")):
        os.chown(path, NOBODY, NOBODY)
    rig.build, rig.prefix = within_reach, AS_NOBODY


@pytest.mark.parametrize("offloads", [True, False], ids=["offloads", "no-offloads"])
def test_unprivileged_with_stock_buffers_and_no_rate(rig, make_lan, receiver_count, offloads):
    """The link is faster than the receivers, who must slow the sender rather than drop."""
    lan = make_lan(Link(receiver_count, offloads=offloads))
    files = [rig.make_file(32 * MIB)]
    give_up_privilege(rig)
    rig.shim = "stock-buffers"
    summary = rig.deliver_across(lan, files)
    assert all("shim: stock-buffers" in run.stderr for run in rig.runs[1:])
    # Only the lead is guarded by the window. The others lose what comes while they get no CPU.
    drops = sorted(host.counter("Udp", "RcvbufErrors") for host in lan.receivers)
    assert drops[0] < 0.1 * summary["packets"] and drops[-1] < 0.35 * summary["packets"]

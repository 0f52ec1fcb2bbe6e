"""Installs from a clone of the last commit. This part runs on the host, in a temporary folder."""

import subprocess
from pathlib import Path

from lab.installation import try_out

ROOT = Path(__file__).parents[2]


def test_a_clone_installs_and_works_once_it_is_gone(tmp_path):
    subprocess.run(["sh", "-ec", """
        git clone --quiet "$1" clone
        cd clone
        meson setup build --prefix "$2" -Dtests=false
        meson install -C build
        test -z "$(git status --porcelain)"
        cd ..
        rm -rf clone
    """, "-", ROOT.as_uri(), tmp_path / "prefix"], cwd=tmp_path, check=True, timeout=1800)
    try_out(tmp_path, {"PATH": f"{tmp_path}/prefix/bin:{tmp_path}/prefix/sbin:/usr/bin:/bin"})

"""What the tests of the process share."""

import os
import shutil

import pytest

import harness

NOBODY = 65534

needs_root = pytest.mark.skipif(os.geteuid() != 0, reason="only root can be another user")


def tddrmd(*arguments, **options):
    return harness.run(harness.program("tddrmd"), *arguments, **options)


def start_error(daemon):
    with pytest.raises(harness.StartError) as caught:
        daemon.start()
    return caught.value


def tree(folder):
    """All that is in it, and when each was changed."""
    return {path: path.lstat().st_mtime_ns for path in [folder, *folder.rglob("*")]}


def run_as_ordinary_user(daemon):
    """If we are root, it becomes nobody's daemon. That user may not be able to reach the build."""
    if os.geteuid() == 0:
        daemon.binary = shutil.copy(daemon.binary, daemon.folder)
        daemon.popen.update(user=NOBODY, group=NOBODY, extra_groups=[])
        for path in tree(daemon.folder):
            os.chown(path, NOBODY, NOBODY)
    return daemon


def fill(client):
    """Cell B with two calls."""
    client.apply(harness.cell_b())
    for ue in 1, 2:
        client.scheduler.Allocate(harness.voice(ue))

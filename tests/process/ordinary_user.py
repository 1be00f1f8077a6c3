"""Runs the daemon without root's rights, even if the tests have them."""

import os
import shutil

import pytest

NOBODY = 65534

needs_root = pytest.mark.skipif(os.geteuid() != 0, reason="only root can be another user")


def run_as_ordinary_user(daemon, group=NOBODY):
    """If we are root, it becomes nobody's daemon. That user may not be able to reach the build.

    Popen's own `user` would need a real fork, in whose handlers grpcio can hang."""
    if os.geteuid() == 0:
        daemon.binary = shutil.copy(daemon.binary, daemon.folder)
        daemon.wrapper = ["setpriv", f"--reuid={NOBODY}", f"--regid={NOBODY}", f"--groups={group}",
                          *daemon.wrapper]
        for path in [daemon.folder, *daemon.folder.rglob("*")]:
            os.chown(path, NOBODY, NOBODY)
    return daemon

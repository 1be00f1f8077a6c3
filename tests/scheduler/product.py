"""The product as `make install` leaves it, and building programs against it as a user would."""

import os
import re
import shlex
from pathlib import Path

from harness import BUILD_DIR, install, run

BUILD_TIMEOUT = 600


def configured(name):
    """A variable of the build, so that programs get its compiler and sanitizers."""
    makefile = BUILD_DIR / "Makefile"
    found = makefile.exists() and re.search(rf"^{name} = (.*)$", makefile.read_text(), re.M)
    return shlex.split(found[1]) if found else []


class Product:
    def __init__(self, folder):
        self.folder = folder
        self.prefix = Path(os.environ.get("TDDRM_PREFIX") or self._install())
        (self.pc_file,) = self.prefix.rglob("tddrm.pc")
        self.libdir = self.pc_file.parents[1]
        self.env = {"LD_LIBRARY_PATH": self.libdir, "PKG_CONFIG_PATH": self.pc_file.parent}
        self.daemon = self.prefix / "sbin/tddrmd"
        self.examples = self.prefix / "share/doc/tddrm/examples"
        self.header = self.prefix / "include/tddrm/tddrm.h"
        self.protos = self.prefix / "share/tddrm/proto"

    def _install(self):
        """Under DESTDIR, so that nothing lands outside whatever folders were configured."""
        install(self.folder)
        return f"{self.folder}{configured('prefix')[0]}"

    def pkg_config(self, *arguments):
        return shlex.split(run("pkg-config", f"--define-variable=libdir={self.libdir}",
                               f"--define-variable=includedir={self.prefix}/include", *arguments,
                               env=self.env).stdout)

    def compile(self, name, *arguments):
        run(*configured("CC") or ["cc"], *configured("CFLAGS"), "-O0", "-g0", "-Wall", "-Wextra",
            "-Werror", *configured("LDFLAGS"), *arguments, "-o", self.folder / name,
            timeout=BUILD_TIMEOUT)
        return self.folder / name

    def build_example(self, name, *packages):
        return self.compile(name, "-std=gnu11", "-pedantic", self.examples / f"{name}.c",
                            *self.pkg_config("--cflags", "--libs", "tddrm", *packages))

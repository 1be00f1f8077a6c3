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


class Installation:
    def __init__(self, folder):
        self.folder = folder
        self.prefix = Path(os.environ.get("TDDRM_PREFIX") or self._install())
        (pc_file,) = self.prefix.glob("lib*/**/tddrm.pc")
        self.libdir = pc_file.parents[1]
        self.env = {"LD_LIBRARY_PATH": self.libdir, "PKG_CONFIG_PATH": pc_file.parent}
        self.daemon = self.prefix / "sbin/tddrmd"
        self.header = self.prefix / "include/tddrm/tddrm.h"
        self.examples = Path(*self.pkg_config("--variable=examplesdir", "tddrm"))
        self.protos = Path(*self.pkg_config("--variable=protodir", "tddrm"))
        self.compiler = [*(configured("CC") or ["cc"]), *configured("CFLAGS"), "-O0", "-g0",
                         *configured("LDFLAGS")]

    def _install(self):
        """Under DESTDIR, so that nothing lands outside whatever folders were configured."""
        install(self.folder)
        (pc_file,) = self.folder.rglob("tddrm.pc")
        pc_file.write_text(pc_file.read_text().replace("=/", f"={self.folder}/"))
        return f"{self.folder}{configured('prefix')[0]}"

    def pkg_config(self, *arguments):
        return shlex.split(run("pkg-config", *arguments, env=self.env).stdout)

    def compile(self, name, *arguments):
        run(*self.compiler, "-Wall", "-Wextra", "-Werror", *arguments, "-o", self.folder / name,
            timeout=BUILD_TIMEOUT)
        return self.folder / name

    def build_example(self, name, *packages):
        return self.compile(name, "-std=gnu11", "-pedantic", self.examples / f"{name}.c",
                            *self.pkg_config("--cflags", "--libs", "tddrm", *packages))

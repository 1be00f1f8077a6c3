"""A tddrmd of one's own."""

import contextlib
import http.client
import json
import re
import shutil
import signal
import socket
import subprocess
import tempfile
import threading
import urllib.parse
from pathlib import Path

from .client import Client
from .programs import check_sanitizers, clean_env, ctl, program
from .support import TIMEOUT, wait_until


class StartError(AssertionError):
    """The daemon exited before it was ready."""

    def __init__(self, status, log):
        super().__init__(f"tddrmd exited with {status} before it was ready:\n{log}")
        self.status = status
        self.log = log


class _Supervisor:
    """Plays systemd's end of NOTIFY_SOCKET. It reads all the time, or the daemon would block."""

    def __init__(self, path):
        self.lines = []
        self._socket = socket.socket(socket.AF_UNIX, socket.SOCK_DGRAM)
        path.unlink(missing_ok=True)
        self._socket.bind(str(path))
        path.chmod(0o666)
        self._reader = threading.Thread(target=self._read, daemon=True)
        self._reader.start()

    def _read(self):
        while message := self._socket.recv(4096):
            self.lines += message.decode().splitlines()

    def close(self):
        self._socket.shutdown(socket.SHUT_RD)
        self._reader.join()
        self._socket.close()


class Daemon:
    """Owns a private folder with the socket, state, configuration and log of one tddrmd.

    args     more arguments, such as ["--listen", "127.0.0.1:0"]
    config   tddrmd.yaml, as text or as a dict
    env      more environment variables
    binary   another program that takes tddrmd's arguments
    wrapper  words to put before it, such as ["prlimit", "--nofile=64"]; it must exec the program
    parent   where to make the folder, if not in /tmp, whose name is short enough for a socket's
    popen    more options for subprocess.Popen

    All but `config` and `parent` are attributes, which may be changed between runs. As a context
    manager it starts, and then closes.
    """

    def __init__(self, args=(), config="", env=None, binary=None, wrapper=(), parent="/tmp",
                 popen=None):
        self.binary = binary or program("tddrmd")
        self.args, self.wrapper = list(args), list(wrapper)
        self.env, self.popen = dict(env or {}), dict(popen or {})
        self.folder = Path(tempfile.mkdtemp(prefix="tddrm-", dir=parent))
        self.socket = self.folder / "sock"
        self.state_dir = self.folder / "state"
        self.database = self.state_dir / "tddrm.db"
        self.config_file = self.folder / "tddrmd.yaml"
        self.log_file = self.folder / "log"
        self.process = None
        self._log_start = 0
        self._clients = []
        self._client = None
        self._supervisor = _Supervisor(self.folder / "notify")
        self.log_file.touch()
        self.configure(config)

    def configure(self, config):
        self.config_file.write_text(config if isinstance(config, str) else json.dumps(config))

    def command(self):
        return [str(word) for word in (
            *self.wrapper, self.binary, "--config", self.config_file, "--state-dir", self.state_dir,
            "--socket", self.socket, *self.args)]

    def start(self, wait=True, timeout=TIMEOUT):
        """Returns once the daemon serves, or raises StartError."""
        assert self.process is None, "it is already running"
        self._log_start = self.log_file.stat().st_size
        # A new one, or a READY=1 of the last run that is still unread would count for this run.
        self._supervisor.close()
        self._supervisor = _Supervisor(self.folder / "notify")
        env = clean_env({"NOTIFY_SOCKET": self.folder / "notify", **self.env})
        with self.log_file.open("ab") as log:
            options = {"stdin": subprocess.DEVNULL, "stdout": log, "stderr": log, **self.popen}
            self.process = subprocess.Popen(self.command(), env=env, **options)
        if wait:
            wait_until(self._is_ready, "tddrmd to be ready", timeout)
        return self

    def start_error(self):
        """Makes a start that must fail, and returns its StartError."""
        try:
            self.start()
        except StartError as error:
            return error
        raise AssertionError("tddrmd started, and should not have")

    def _is_ready(self):
        # A build without libsystemd says so only in its log.
        if "READY=1" in self.notifications or " is ready" in self.log:
            return True
        if self.process.poll() is not None:
            raise StartError(self.wait(), self.log)
        return False

    def wait(self, timeout=TIMEOUT):
        """Waits for the daemon to end, and returns its exit status."""
        try:
            status = self.process.wait(timeout)
        finally:
            self.process.kill()
            self.process.wait()
            self.process = None
        check_sanitizers(self.log)
        return status

    def stop(self):
        """SIGTERM, which must end it cleanly."""
        self.process.terminate()
        status = self.wait()
        assert status == 0, f"tddrmd exited with {status}:\n{self.log[-8000:]}"

    def kill(self):
        """SIGKILL, which must be what ends it."""
        self.process.kill()
        status = self.wait()
        assert status == -signal.SIGKILL, f"tddrmd had exited with {status}:\n{self.log[-8000:]}"

    def restart(self, kill=False):
        if kill:
            self.kill()
        else:
            self.stop()
        return self.start()

    def reload(self, config=None):
        """SIGHUP. Returns what was logged up to its outcome, so the log level must show notices."""
        if config is not None:
            self.configure(config)
        start = len(self.log)
        self.process.send_signal(signal.SIGHUP)
        wait_until(lambda: "reloaded" in self.log[start:], "the reload")
        return self.log[start:]

    def close(self):
        """Stops the daemon if it was started, which fails if it has died, and removes all."""
        try:
            for client in self._clients:
                client.close()
            if self.process:
                self.stop()
        finally:
            self._supervisor.close()
            shutil.rmtree(self.folder)

    def __enter__(self):
        try:
            return self.start()
        except BaseException:
            self.close()
            raise

    def __exit__(self, *_):
        self.close()

    @property
    def pid(self):
        return self.process.pid

    @property
    def log(self):
        """Of the latest run; `log_file` has them all."""
        with self.log_file.open("rb") as log:
            log.seek(self._log_start)
            return log.read().decode(errors="replace")

    @property
    def notifications(self):
        """The lines that the latest run sent to NOTIFY_SOCKET."""
        return self._supervisor.lines

    def wait_for_log(self, pattern):
        return wait_until(lambda: re.search(pattern, self.log), f"{pattern!r} in the log")

    @property
    def target(self):
        return f"unix:{self.socket}"

    @property
    def tcp_address(self):
        """HOST:PORT of --listen, which may have asked for port 0."""
        return self.wait_for_log(r"listening on (\S+:\d+)")[1]

    @property
    def metrics_url(self):
        return self.wait_for_log(r"metrics at (\S+)")[1]

    def http(self, path="/metrics", method="GET"):
        """The status and the text of an answer of the metrics server."""
        address = urllib.parse.urlsplit(self.metrics_url).netloc
        with contextlib.closing(http.client.HTTPConnection(address, timeout=TIMEOUT)) as connection:
            connection.request(method, path)
            response = connection.getresponse()
            return response.status, response.read().decode()

    def metrics(self):
        """Each sample's value, by its name with its labels."""
        samples = (line.rsplit(" ", 1) for line in self.http()[1].splitlines() if line[0] != "#")
        return {name: float(value) for name, value in samples}

    def memory(self, field="VmRSS"):
        """A figure of /proc/PID/status, in bytes."""
        status = Path(f"/proc/{self.pid}/status").read_text()
        return 1024 * int(re.search(rf"{field}:\s*(\d+)", status)[1])

    def cpu_seconds(self):
        """The processor time of all its threads, in the kernel too."""
        threads = Path(f"/proc/{self.pid}/task").glob("*/schedstat")
        return sum(int(thread.read_text().split()[0]) for thread in threads) / 1e9

    def descriptors(self):
        """How many file descriptors it has open."""
        return len(list(Path(f"/proc/{self.pid}/fd").iterdir()))

    def connect(self, target=None, **options):
        """A new Client, which closes with the daemon."""
        self._clients.append(Client(target or self.target, **options))
        return self._clients[-1]

    @property
    def client(self):
        """A Client of the latest run, so that no call waits out a reconnection's back-off."""
        if not self._client or self.process not in (None, self._client[0]):
            if self._client:
                self._client[1].close()
            self._client = (self.process, self.connect())
        return self._client[1]

    @property
    def scheduler(self):
        return self.client.scheduler

    @property
    def admin(self):
        return self.client.admin

    def apply(self, *cells, **options):
        return self.client.apply(*cells, **options)

    def links(self, **filters):
        return self.client.links(**filters)

    def ctl(self, *arguments, **options):
        return ctl("--socket", self.socket, *arguments, **options)

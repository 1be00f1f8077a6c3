"""Certificates for tests, made by the openssl command."""

import tempfile
import time
from pathlib import Path

from .client import grpc
from .programs import run

# Before OpenSSL 3.4, only `openssl ca` can set both dates of a certificate.
_CA_SETTINGS = """
[ca]
default_ca = this
[this]
database = index
new_certs_dir = .
rand_serial = yes
default_md = sha256
policy = names
copy_extensions = copy
[names]
commonName = supplied
"""


def joined(path, *files):
    """Writes the files one after another to `path`, and returns it."""
    path.write_text("".join(file.read_text() for file in files))
    return path


class Authority:
    """Keeps NAME.crt and NAME.key in a folder, for itself and for all that it signs."""

    def __init__(self, folder, name="ca", parent=None, valid=None):
        """It is a root unless `parent` is the Authority above it. `valid` is as for issue()."""
        self._folder = Path(folder)
        signed = ["-CA", parent.certificate, "-CAkey", parent._key] if parent else []
        self.certificate, self._key = self._make(name, [*signed, "-addext", "keyUsage=keyCertSign"])
        if valid:
            (parent or self)._set_dates(self.certificate, self._key, valid)

    def _make(self, name, options):
        certificate, key = self._folder / f"{name}.crt", self._folder / f"{name}.key"
        run("openssl", "req", "-x509", "-newkey", "ec", "-pkeyopt", "ec_paramgen_curve:P-256",
            "-nodes", "-days", 2, "-subj", f"/CN={name}", "-out", certificate, "-keyout", key,
            *options)
        return certificate, key

    def _set_dates(self, certificate, key, valid):
        start, end = (time.strftime("%Y%m%d%H%M%SZ", time.gmtime(date)) for date in valid)
        signer = ["-selfsign"] if key == self._key else ["-cert", self.certificate]
        with tempfile.TemporaryDirectory() as scratch:
            Path(scratch, "index").touch()
            Path(scratch, "settings").write_text(_CA_SETTINGS)
            run("openssl", "x509", "-x509toreq", "-copy_extensions", "copy", "-in", certificate,
                "-key", key, "-out", "request", cwd=scratch)
            run("openssl", "ca", "-batch", "-notext", "-config", "settings", *signer, "-keyfile",
                self._key, "-startdate", start, "-enddate", end, "-in", "request", "-out",
                certificate, cwd=scratch)

    def issue(self, name, alternative_names="DNS:localhost,IP:127.0.0.1,IP:::1", valid=None,
              usage=None):
        """Returns the paths of a new certificate and its key. `valid` is its start and its end, in
        seconds since 1970, and `usage` is its extended key usage."""
        files = self._make(name, ["-CA", self.certificate, "-CAkey", self._key,
                                  "-addext", "basicConstraints=critical,CA:FALSE",
                                  "-addext", f"subjectAltName={alternative_names}",
                                  *(["-addext", f"extendedKeyUsage={usage}"] if usage else [])])
        if valid:
            self._set_dates(*files, valid)
        return files

    def settings(self, *administrators):
        """The `tls` of a daemon that this authority vouches for, and whose clients it signs."""
        certificate, key = self.issue("server")
        return {"certificate": str(certificate), "key": str(key),
                "client_ca": str(self.certificate), "administrators": list(administrators)}

    def credentials(self, certificate=None, key=None):
        """For a Client that trusts this authority, and shows the certificate if one is given."""
        return grpc.ssl_channel_credentials(*(path and path.read_bytes()
                                              for path in (self.certificate, key, certificate)))

"""Certificates for tests, made by the openssl command."""

from pathlib import Path

from .client import grpc
from .programs import run


class Authority:
    """Keeps NAME.crt and NAME.key in a folder, for itself and for all that it signs."""

    def __init__(self, folder, name="ca"):
        self._folder = Path(folder)
        self.certificate, self._key = self._make(name, [])

    def _make(self, name, options):
        certificate, key = self._folder / f"{name}.crt", self._folder / f"{name}.key"
        run("openssl", "req", "-x509", "-newkey", "ec", "-pkeyopt", "ec_paramgen_curve:P-256",
            "-nodes", "-days", 2, "-subj", f"/CN={name}", "-out", certificate, "-keyout", key,
            *options)
        return certificate, key

    def issue(self, name, alternative_names="DNS:localhost,IP:127.0.0.1,IP:::1"):
        """Returns the paths of a new certificate and its key."""
        return self._make(name, ["-CA", self.certificate, "-CAkey", self._key,
                                 "-addext", "basicConstraints=critical,CA:FALSE",
                                 "-addext", f"subjectAltName={alternative_names}"])

    def settings(self, *administrators):
        """The `tls` of a daemon that this authority vouches for, and whose clients it signs."""
        certificate, key = self.issue("server")
        return {"certificate": str(certificate), "key": str(key),
                "client_ca": str(self.certificate), "administrators": list(administrators)}

    def credentials(self, certificate=None, key=None):
        """For a Client that trusts this authority, and shows the certificate if one is given."""
        return grpc.ssl_channel_credentials(*(path and path.read_bytes()
                                              for path in (self.certificate, key, certificate)))

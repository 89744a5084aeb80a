"""TLS credentials as files, which is how workers on other nodes get them."""

import os
from pathlib import Path

from distributed import Security


def security_from(ca_file: str, cert: str, key: str | None) -> Security:
    roles = ("client", "scheduler", "worker")
    files = {
        f"tls_{role}_{part}": path
        for role in roles
        for part, path in (("cert", cert), ("key", key))
    }
    return Security(require_encryption=True, tls_ca_file=ca_file, **files)


def write_credentials(folder: Path) -> dict[str, str]:
    """New credentials that only we can read, as the arguments of `security_from`."""
    made = Security.temporary()
    parts = {"ca_file": made.tls_ca_file, "cert": made.tls_worker_cert, "key": made.tls_worker_key}
    for name, text in parts.items():
        with os.fdopen(os.open(folder / name, os.O_WRONLY | os.O_CREAT, 0o600), "w") as file:
            file.write(text)
    return {name: str(folder / name) for name in parts}

"""A throwaway TLS certificate for loopback servers."""

import subprocess

from support.processes.installed import require_program


def self_signed(folder, name="localhost"):
    """The paths of a certificate, which is its own authority, and of its key."""
    certificate = folder / "certificate.pem"
    key = folder / "key.pem"
    request = ["req", "-x509", "-newkey", "ec", "-pkeyopt", "ec_paramgen_curve:prime256v1", "-nodes", "-days", "2"]
    names = ["-subj", f"/CN={name}", "-addext", f"subjectAltName=DNS:{name}"]
    command = [require_program("openssl"), *request, *names, "-out", certificate, "-keyout", key]
    subprocess.run(command, check=True, capture_output=True)
    return certificate, key

"""A private CA for tests of TLS."""

import datetime
import ipaddress

from cryptography import x509
from cryptography.hazmat.primitives import hashes, serialization
from cryptography.hazmat.primitives.asymmetric import ec

PEM = serialization.Encoding.PEM


def certificate(name, issuer=None):
    """A CA's certificate and key, or with an issuer those of a server at 127.0.0.1."""
    key, now = ec.generate_private_key(ec.SECP256R1()), datetime.datetime.now(datetime.UTC)
    subject, day = x509.Name.from_rfc4514_string(f"CN={name}"), datetime.timedelta(1)
    signer, signed_by = (issuer[1], issuer[0].subject) if issuer else (key, subject)
    made = x509.CertificateBuilder(signed_by, subject, key.public_key(), 1, now - day, now + day)
    for extension in (
        x509.SubjectAlternativeName([x509.IPAddress(ipaddress.ip_address("127.0.0.1"))]),
        x509.SubjectKeyIdentifier.from_public_key(key.public_key()),
        x509.AuthorityKeyIdentifier.from_issuer_public_key(signer.public_key()),
        x509.KeyUsage(True, False, False, False, False, not issuer, False, False, False),
    ):
        made = made.add_extension(extension, False)
    made = made.add_extension(x509.BasicConstraints(not issuer, None), True)
    return made.sign(signer, hashes.SHA256()), key


def write_certificates(folder):
    """The paths of a CA's certificate, and of a server's certificate with its key."""
    authority = certificate("authority")
    own, key = certificate("server", authority)
    plain = key.private_bytes(PEM, serialization.PrivateFormat.PKCS8, serialization.NoEncryption())
    (folder / "ca.pem").write_bytes(authority[0].public_bytes(PEM))
    (folder / "server.pem").write_bytes(own.public_bytes(PEM) + plain)
    return folder / "ca.pem", folder / "server.pem"

import datetime
import ipaddress

import pytest
from cryptography import x509
from cryptography.hazmat.primitives import hashes, serialization
from cryptography.hazmat.primitives.asymmetric import ec

from fogline_agent.errors import Failed
from fogline_agent.sync import line
from fogline_cloud import server
from fogline_cloud.settings import Settings
from fogline_models.method import Refused
from tests.support.cloud import CloudProcess
from tests.support.fleet import summary_of
from tests.support.processes import fogline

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


def test_tls_works_with_a_private_ca_and_with_no_other(tmp_path):
    authority = certificate("authority")
    own, key = certificate("cloud", authority)
    plain = key.private_bytes(PEM, serialization.PrivateFormat.PKCS8, serialization.NoEncryption())
    (tmp_path / "ca.pem").write_bytes(authority[0].public_bytes(PEM))
    (tmp_path / "cloud.pem").write_bytes(own.public_bytes(PEM) + plain)
    cloud = CloudProcess(tmp_path, cert_file=tmp_path / "cloud.pem")
    try:
        token = cloud.start().token("shop")
        for other in (None, certificate("authority")[0].public_bytes(PEM).decode()):
            with pytest.raises(Failed, match="CERTIFICATE_VERIFY"):
                line.enrol(cloud.url, token, other)
        fogline("enrol", cloud.url, "-", "--ca-file", tmp_path / "ca.pem", "--data", tmp_path, input=token)
        summary = summary_of(0, 1)
        line.Line.of(line.Enrolment.load(tmp_path / "cloud.json"), 30).upload(summary.id, summary.encode(), 0)
        assert cloud.get("gateways")[0]["uploads"] == 1
    finally:
        cloud.kill()


def test_plain_http_beyond_loopback_needs_a_setting_on_each_side():
    with pytest.raises(Refused, match="--allow-http"):
        server._check_transport(Settings(), "0.0.0.0")
    server._check_transport(Settings(allow_http=True), "0.0.0.0")
    with pytest.raises(Refused, match="--allow-http"):
        line.check_url("http://cloud.invalid", False)
    assert line.check_url("http://cloud.invalid/", True) == "http://cloud.invalid"

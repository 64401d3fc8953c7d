import pytest

from fogline_agent.errors import Failed
from fogline_agent.services.sync import line
from fogline_cloud import server
from fogline_cloud.settings import Settings
from fogline_models.method import Refused
from tests.support.cloud import CloudProcess
from tests.support.fleet import summary_of
from tests.support.private_ca import private_ca
from tests.support.processes import fogline


def test_tls_works_with_a_private_ca_and_with_no_other(tmp_path):
    private_ca(tmp_path)
    cloud = CloudProcess(tmp_path, cert_file=tmp_path / "server.pem")
    try:
        token = cloud.start().token("shop")
        for other in (None, private_ca(tmp_path / "other")):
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

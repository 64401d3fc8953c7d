"""The gateway's signature check, which runs in a child process."""

import pytest

from fogline_agent.errors import Failed
from fogline_agent.services.sync.signatures import signed_by
from fogline_models.formats import signing

PRIVATE = bytes(range(32))
PUBLIC, SIGNATURE = signing.public_key(PRIVATE), signing.sign(PRIVATE, "bundle", b"manifest")


def test_only_the_signed_data_for_the_signed_purpose_passes():
    assert signed_by(PUBLIC, SIGNATURE, "bundle", b"manifest")
    assert not signed_by(PUBLIC, SIGNATURE, "bundle", b"manifesto")
    assert not signed_by(PUBLIC, SIGNATURE, "key", b"manifest")
    assert not signed_by(PUBLIC, b"", "bundle", b"manifest")


@pytest.mark.parametrize(
    ("source", "cause"), [("raise ImportError('no Rust')", "no Rust"), ("raise SystemExit", "status 0")]
)
def test_a_child_that_gives_no_answer_neither_passes_nor_condemns(tmp_path, monkeypatch, source, cause):
    (tmp_path / "cryptography.py").write_text(source)
    monkeypatch.setenv("PYTHONPATH", str(tmp_path))
    with pytest.raises(Failed, match=f"cannot check a signature: .*{cause}"):
        signed_by(PUBLIC, SIGNATURE, "bundle", b"manifest")

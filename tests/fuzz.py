"""Coverage-guided fuzzing of the parsers with atheris: python -m tests.fuzz [SECONDS [TARGET...]]

A target may refuse its input; any other exception is a fault, and its input is saved under build/fuzz.
"""

import contextlib
import io
import json
import math
import subprocess
import sys
import tempfile
import zlib
from pathlib import Path

TESTS = Path(__file__).parent
NOW = 1_790_000_000.0


def messages():
    """A topic, a NUL and a payload, through every format and on into every method."""
    from fogline_agent.offline import Scan

    scan = Scan(strict=True)

    def take(data):
        topic, _, payload = data.partition(b"\0")
        scan.message(topic.decode(errors="replace"), payload, NOW)
        scan.engine.commit()

    cases = map(json.loads, (TESTS / "agent/feeds/cases.jsonl").read_text().splitlines())
    seeds = [f"{case['topic']}\0{case.get('payload', '')}".encode() for case in cases]
    return take, [*seeds, *_demo_messages()]


def _demo_messages():
    """One message on each of the demo's topics, frames among them."""
    from fogline_agent import plugins

    scenarios = [module.scenario(NOW) for _, module in plugins.modules("demo")]
    latest = {topic: payload for scenario in scenarios for _, topic, payload in scenario.messages}
    return [topic.encode() + b"\0" + payload for topic, payload in latest.items()]


def files():
    from openpyxl import Workbook

    from fogline_agent.files import ReadOptions, read_rows
    from fogline_models.method import Refused

    folder = tempfile.TemporaryDirectory()

    def take(data):
        path = Path(folder.name) / "readings"
        path.write_bytes(data)
        with contextlib.suppress(Refused):
            rows = list(read_rows([path], ReadOptions()))
            assert [row[0] for row in rows] == sorted(row[0] for row in rows)
            assert all(math.isfinite(number) for time, _, values in rows for number in (time, *values))

    book, saved = Workbook(), io.BytesIO()
    for row in (["time", "a"], ["2026-01-13 10:00", 1.5], ["2026-01-13 10:05", 2]):
        book.active.append(row)
    book.save(saved)
    return take, [
        b"time,a/b,a/c\n2026-01-13T10:00:00Z,1.5,\n2026-01-13T10:01:00+01:00,2,on\n",
        b"sep=;\r\nPlant\r\n;Total;Power\r\ndd.MM.yyyy HH:mm;kWh;kW\r\n13.01.2026 10:00;1.234,5;0,5\r\n",
        b"entity_id,state,last_changed\nsensor.a,1,2026-01-13T10:00:00.000Z\nsensor.b,unknown,1768298400\n",
        b"Date\tTime\tInverter\tP (W)\n1/13/2026\t10:00 AM\tone\t5\n1/13/2026\t10:00 PM\ttwo\t6\n",
        b'{"time": 1768298400, "a": {"b": 1}}\n{"time": "2026-01-13 10:01", "a": {"b": null}}\n',
        zlib.compress(b"time,a\n0.5,1\n1.0,2\n", wbits=31),
        saved.getvalue(),
    ]


def bundles():
    """Each layer by itself as well, since no mutation would get past a digest."""
    from fogline_models.formats.bundle import Bundle
    from fogline_models.formats.graph_check import check_graph
    from fogline_models.formats.model import UnsoundModel

    def take(data):
        with contextlib.suppress(UnsoundModel):
            check_graph(data)
        with contextlib.suppress(UnsoundModel):
            Bundle(1, data, b"", {}).about()
        with contextlib.suppress(UnsoundModel):
            bundle = Bundle.decode(data)
            bundle.load(graphs=False)
            bundle.verify(bytes(32), "gateway", 0)
            raise AssertionError("a bundle was accepted under a key that signed nothing")

    sample = Bundle.decode((TESTS / "formats/bundle-1.bin").read_bytes())
    graphs = [graph.onnx for model in sample.models().values() for graph in model.graphs.values()]
    return take, [sample.encode(), sample.manifest, *graphs]


def summaries():
    from fogline_models.formats import summary

    def take(data):
        with contextlib.suppress(summary.BadSummary):
            summary.decode(data)
        with contextlib.suppress(summary.BadSummary):
            summary.Summaries([summary.decode(zlib.compress(data, 0))]).fold("fuzz")

    sample = (TESTS / "formats/summary-1.bin").read_bytes()
    return take, [sample, zlib.decompress(sample)]


TARGETS = {target.__name__: target for target in (messages, files, bundles, summaries)}


def fuzz(name, seconds):
    import atheris

    with atheris.instrument_imports(include=["fogline_agent", "fogline_models"]):
        take, seeds = TARGETS[name]()
    corpus = Path("build/fuzz") / name
    corpus.mkdir(parents=True, exist_ok=True)
    for number, seed in enumerate(seeds):
        (corpus / f"seed-{number}").write_bytes(seed)
    flags = [f"-max_total_time={seconds}", f"-artifact_prefix={corpus}-", "-timeout=20", "-verbosity=0"]
    atheris.Setup([sys.argv[0], str(corpus), *flags, "-print_final_stats=1"], take)
    atheris.Fuzz()


if __name__ == "__main__":
    seconds, *names = sys.argv[1:] or ["60"]
    if len(names) == 1:
        fuzz(names[0], seconds)
    command = [sys.executable, "-m", "tests.fuzz", seconds]
    sys.exit(max(subprocess.run([*command, name]).returncode for name in names or TARGETS))

"""Rebuilds the shipped classifier: `python -m fogline_models.methods.roles.train.starter`."""

import msgspec

from fogline_models.methods.roles.classifier import GRAPH, STARTER_FACTS, STARTER_GRAPH
from fogline_models.methods.roles.train import held_out_scores
from fogline_models.methods.roles.train.examples import simulate_examples
from fogline_models.methods.roles.train.fitting import fit


def main() -> None:
    examples = simulate_examples()
    model = fit(examples)
    model.scores = held_out_scores(model)
    graph = model.graphs[GRAPH]
    STARTER_GRAPH.write_bytes(graph.onnx)
    graph.onnx = b""
    STARTER_FACTS.write_bytes(msgspec.json.format(msgspec.json.encode(model), indent=1) + b"\n")
    size = STARTER_GRAPH.stat().st_size + STARTER_FACTS.stat().st_size
    print(f"{len(examples.classes):,} simulated days, {size / 1000:.0f} KB")
    print(model.scores)


if __name__ == "__main__":
    main()

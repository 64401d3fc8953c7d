"""Rebuilds the shipped classifier: `python -m fogline_models.methods.solar.train.starter`."""

import msgspec
import numpy as np

from fogline_models.methods.solar.classifier import GRAPH, STARTER_FACTS, STARTER_GRAPH
from fogline_models.methods.solar.train import FARMS
from fogline_models.methods.solar.train.examples import simulate_examples
from fogline_models.methods.solar.train.fitting import fit


def main() -> None:
    examples = simulate_examples(FARMS)
    model, _ = fit(examples, np.ones(len(examples.causes)))
    graph = model.graphs[GRAPH]
    STARTER_GRAPH.write_bytes(graph.onnx)
    graph.onnx = b""
    STARTER_FACTS.write_bytes(msgspec.json.format(msgspec.json.encode(model), indent=1) + b"\n")
    size = STARTER_GRAPH.stat().st_size + STARTER_FACTS.stat().st_size
    print(f"{model.data['kind']} on {len(examples.causes):,} simulated faults, {size / 1000:.0f} KB")
    print(model.scores)


if __name__ == "__main__":
    main()

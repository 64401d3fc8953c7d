"""Rebuilds the shipped classifier: `python -m fogline_models.methods.solar.train.starter`."""

import numpy as np

from fogline_models.methods.solar.classifier import STARTER
from fogline_models.methods.solar.train import FARMS
from fogline_models.methods.solar.train.examples import simulate_examples
from fogline_models.methods.solar.train.fitting import fit


def main() -> None:
    examples = simulate_examples(FARMS)
    model, _ = fit(examples, np.ones(len(examples.causes)))
    size = STARTER.write(model)
    print(f"{model.data['kind']} on {len(examples.causes):,} simulated faults, {size / 1000:.0f} KB")
    print(model.scores)


if __name__ == "__main__":
    main()

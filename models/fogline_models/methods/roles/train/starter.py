"""Rebuilds the shipped classifier: `python -m fogline_models.methods.roles.train.starter`."""

from fogline_models.methods.roles.classifier import STARTER
from fogline_models.methods.roles.train import held_out_scores
from fogline_models.methods.roles.train.examples import simulate_examples
from fogline_models.methods.roles.train.fitting import fit


def main() -> None:
    examples = simulate_examples()
    model = fit(examples)
    model.scores = held_out_scores(model)
    size = STARTER.write(model)
    print(f"{len(examples.classes):,} simulated days, {size / 1000:.0f} KB")
    print(model.scores)


if __name__ == "__main__":
    main()

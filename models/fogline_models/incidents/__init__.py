"""The incident layer: findings in, alerts out."""

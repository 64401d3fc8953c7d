"""What a gateway and its cloud send each other: summaries, bundles and their signatures."""

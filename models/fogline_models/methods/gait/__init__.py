"""Running form from a fraction of the samples: sparse adaptive sensing (Liu 2018, chapter 5)."""

"""The weekly summary: what a week brought, from the store and the pipeline's series."""

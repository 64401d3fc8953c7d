"""Sends summaries to the cloud and takes its models."""

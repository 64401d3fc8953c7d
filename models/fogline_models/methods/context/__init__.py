"""The context stage: every summary interval against its hour, its profile and its peers."""

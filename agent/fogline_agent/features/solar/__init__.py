"""The solar work list: from files, from the gateway, and in the demo."""

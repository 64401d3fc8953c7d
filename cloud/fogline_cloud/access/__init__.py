"""Who may do what: tokens, gateways and their credentials, and the key that signs bundles."""

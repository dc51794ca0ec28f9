"""The Processing provider. The worker imports this package too, so it imports nothing."""

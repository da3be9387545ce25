"""The architectures. Stored models depend on every number here."""

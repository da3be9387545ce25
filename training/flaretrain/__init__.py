"""Trains Flareapp's models. Its interface is the `flareapp-train` command; every module is internal."""

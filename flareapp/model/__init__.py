"""Networks, model files, the choice of device, and the flare estimate. The only part that needs torch."""

"""Networks, model files and the choice of device. The only part that needs torch."""

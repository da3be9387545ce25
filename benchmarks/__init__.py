"""Speed and memory, each beside its baseline, in one run:  .venv/bin/python -m benchmarks"""

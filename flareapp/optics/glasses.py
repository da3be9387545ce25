GLASSES: dict[str, tuple[float, float]] = {"N-BK7": (1.5168, 64.17)}

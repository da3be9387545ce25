"""Training pairs: a clean scene, lights placed in it, flare added in linear light, and a camera."""

"""Training samples. One sample is a scene, its lights, their flare and a camera, which `sample.py` puts together.

    shots.toml   which of each a shot may have, with their chances, and each flare's level and size
    settings.py  a photo or a panorama as linear light;  sky.py finds or paints its sky
    lights.py    suns and lamps, as a clean lens shows them
    things.py    hard negatives: what looks like flare, and belongs to the scene
    flare/       one generator for each kind of flare, in the layers haze, rays and ghosts
    camera.py    from linear light to pixels
    pairs.py     from a sample to each network's input and target

How one generator varies its own shape and colour is in its code.
Lengths are in frames, the side of the photo that a sample is a part of. Light is linear, and a lit white wall is
near 1. A sample follows from its seed, so one more random draw changes what a recipe trains.
"""

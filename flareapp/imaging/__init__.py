"""Image processing that knows nothing of photos or flare: grids, masks, upsampling and filling."""

"""What is in a photo: the estimate of its flare, its lights and its ghosts."""

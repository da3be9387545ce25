"""What the mouse does on the photo, and what each tool draws there. Points are in a pane's device pixels."""

"""One module for each file format. A reader raises PhotoError with the cause; its caller names the file."""

"""Files in and out: decoding, RAW development, colour, metadata and export."""

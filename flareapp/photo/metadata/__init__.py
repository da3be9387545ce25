"""EXIF, IPTC and XMP: reading them, and what of them an export keeps."""

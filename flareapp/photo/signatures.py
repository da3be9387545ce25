"""Telling what kind of file one is, by its name or by its first bytes."""

import re

RAW_SUFFIXES = frozenset(
    ".3fr .ari .arw .bay .cap .cr2 .cr3 .crw .cs1 .dcr .dcs .dng .drf .eip .erf .fff .gpr .iiq .k25 .kc2 .kdc .mdc "
    ".mef .mos .mrw .nef .nrw .orf .ori .pef .ptx .pxn .raf .raw .rdc .rw2 .rwl .sr2 .srf .srw .sti .x3f".split()
)
RARER_SUFFIXES = frozenset(".jxl .bmp .gif .psd .psb".split())
SUFFIXES = RAW_SUFFIXES | RARER_SUFFIXES
SUFFIXES |= set(".jpg .jpeg .jpe .jfif .mpo .png .tif .tiff .webp .avif .heic .heif .hif".split())
UNSUPPORTED_SUFFIXES = frozenset(
    ".afphoto .bpg .dds .dpx .exr .fit .fits .hdp .hdr .j2k .jls .jp2 .jpf .jpx .jxr .kra .ora .pam .pcd .pcx .pfm "
    ".pgm .pnm .ppm .qoi .tga .wdp .xcf".split()
)
FORMAT_NAMES = {"jpg": "JPEG", "png": "PNG", "tif": "TIFF", "webp": "WebP", "avif": "AVIF", "heic": "HEIC"}
FORMAT_NAMES |= {"jxl": "JPEG XL", "bmp": "BMP", "gif": "GIF", "psd": "PSD", "raw": "RAW"}

USUAL = {
    "jpg": rb"\xff\xd8\xff",
    "png": rb"\x89PNG\r\n\x1a\n",
    "webp": rb"RIFF....WEBP",
    "raw": rb"....ftypcrx |II\*\0....CR|IIR[OS]|MMOR|IIU\0|FUJIFILM|\0MRM|FOVb|II.{4}HEAPCCDR",
    "tif": rb"II[*+]\0|MM\0[*+]",
    "avif": rb"....ftyp(....){0,8}avi[fs]",
    "heic": rb"....ftyp(....){0,8}(hei[cxms]|hev[cx]|mif1)",
}
RARER = {
    "jxl": rb"\xff\x0a|\0\0\0\x0cJXL ",
    "bmp": rb"BM.{12}[\x0c\x10\x28\x34\x38\x40\x6c\x7c]\0\0\0",
    "gif": rb"GIF8[79]a",
    "psd": rb"8BPS",
}
UNSUPPORTED = {
    "a JPEG 2000 file": rb"\0\0\0\x0cjP  |\xff\x4f\xff\x51",
    "a JPEG XR file": rb"II\xbc",
    "an OpenEXR file": rb"v/1\x01",
    "a Radiance HDR file": rb"#\?(RADIANCE|RGBE)",
    "a GIMP document": rb"gimp xcf",
    "a Netpbm file": rb"P[1-7Ff]\s+[#\dW]",
    "a QOI file": rb"qoif",
    "a FITS file": rb"SIMPLE  =",
    "a PDF": rb"%PDF",
    "a ZIP archive": rb"PK\x03\x04",
    "a HEIF sequence": rb"....ftyp(....){0,8}msf1",
    "a video": rb"....ftyp",
    "text": rb"(\xef\xbb\xbf)?[\t\n\r -~]+\Z",
}


def match(table: dict[str, bytes], head: bytes) -> str | None:
    return next((name for name, pattern in table.items() if re.match(pattern, head, re.DOTALL)), None)

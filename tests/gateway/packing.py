"""Seven-bit packing as GSM 03.38 draws it, bit by bit, and the headers of a long message."""


def packed(text, header=b""):
    """The header, fill bits up to a multiple of seven, and each character with its lowest bit first."""
    bits = "0" * (-8 * len(header) % 7) + "".join(f"{ord(character):07b}"[::-1] for character in text)
    return header + bytes(int(bits[at : at + 8][::-1], 2) for at in range(0, len(bits), 8))


def long_message(text, reference, *, wide=False):
    """The header and the text of each part, with an 8-bit or a 16-bit reference."""
    start, room = (b"\6\x08\4\1", 152) if wide else (b"\5\0\3", 153)
    pieces = [text[at : at + room] for at in range(0, len(text), room)]
    return [(start + bytes([reference, len(pieces), index]), piece) for index, piece in enumerate(pieces, 1)]

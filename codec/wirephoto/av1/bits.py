"""Bit fields, most significant bit first. A run of bits is a string of 0 and 1: headers are short."""


def field(value: int, width: int) -> str:
    return format(value, f"0{width}b")


def to_bytes(bits: str) -> bytes:
    """The bits, with zeros up to the next whole byte."""
    padding = -len(bits) % 8
    return (int(bits or "0", 2) << padding).to_bytes((len(bits) + padding) // 8)


class BitReader:
    """Reads zeros beyond the end, so that trailing zero bytes need not be sent."""

    def __init__(self, data: bytes) -> None:
        self._bits = field(int.from_bytes(data), 8 * len(data))
        self.position = 0

    def take(self, width: int) -> str:
        start, self.position = self.position, self.position + width
        return self._bits[start : self.position].ljust(width, "0")

    def number(self, width: int) -> int:
        return int(self.take(width), 2)

    def flag(self) -> bool:
        return self.take(1) == "1"

    def rest(self) -> str:
        return self._bits[self.position :].rstrip("0")

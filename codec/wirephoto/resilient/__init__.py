"""Photos in shards that decode independently, so that a lost SMS costs only scattered cells.

tiling         which cells of the picture a shard carries
transform      a picture to its cells' coefficients and back
entropy_model  how likely each coefficient is, given those before it in its cell
arithmetic     symbols to bytes and back
shard          one shard's syntax
search         the coefficients that are worth their bits
encoding, decoding
"""

from wirephoto.resilient.decoding import decode_resilient
from wirephoto.resilient.encoding import encode_resilient

__all__ = ["decode_resilient", "encode_resilient"]

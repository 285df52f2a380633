"""The line codec: an autoencoder whose code is a few four-level values for each column, and a reader."""

from torch import Tensor, nn

from wirephoto_models.glyphs import ACCENTS, SHAPES
from wirephoto_models.lines import COLUMN_WIDTH, DEPTHS, FRAME_WIDTH, LEVELS, STRIP_HEIGHT

_WIDTH = 192
_PLANES = 48
_ROWS = STRIP_HEIGHT // 4
TOP = (LEVELS - 1) / 2
"""Values are the levels -1.5, -0.5, 0.5 and 1.5, which leaves 0 to mean "not sent"."""


class _Block(nn.Module):
    def __init__(self) -> None:
        super().__init__()
        self.norm = nn.LayerNorm(_WIDTH)
        self.mix = nn.Conv2d(_WIDTH, _WIDTH, (1, 3), padding=(0, 1))
        self.out = nn.Conv2d(_WIDTH, _WIDTH, 1)

    def forward(self, x: Tensor) -> Tensor:
        normal = self.norm(x.permute(0, 2, 3, 1)).permute(0, 3, 1, 2)
        change: Tensor = self.out(nn.functional.gelu(self.mix(normal)))
        return x + change


def _trunk(blocks: int) -> nn.Sequential:
    return nn.Sequential(
        nn.Conv2d(1, 16, 4, 2, 1),
        nn.GELU(),
        nn.Conv2d(16, _PLANES, 4, 2, 1),
        nn.GELU(),
        nn.Conv2d(_PLANES, _WIDTH, (_ROWS, 2), (_ROWS, 2)),
        *(_Block() for _ in range(blocks)),
    )


class Encoder(nn.Module):
    """Strips to unrounded values."""

    def __init__(self) -> None:
        super().__init__()
        self.body = _trunk(3)
        self.norm = nn.LayerNorm(_WIDTH)
        self.values = nn.Linear(_WIDTH, DEPTHS[-1])

    def forward(self, strips: Tensor) -> Tensor:
        features = self.body(2 * strips - 0.5)
        values: Tensor = self.values(self.norm(features[:, :, 0].transpose(1, 2)))
        return values.float().tanh() * (TOP + 0.49)


class Reader(nn.Module):
    """Strips to each frame's logits of shapes and of accents.

    It shares no weights with the encoder, whose mistakes it must catch.
    """

    def __init__(self) -> None:
        super().__init__()
        self.body = _trunk(5)
        self.norm = nn.LayerNorm(_WIDTH)
        self.glyphs = nn.Conv2d(_WIDTH, COLUMN_WIDTH // FRAME_WIDTH * (len(SHAPES) + len(ACCENTS)), 1)

    def forward(self, strips: Tensor) -> tuple[Tensor, Tensor]:
        features = self.norm(self.body(2 * strips - 0.5).permute(0, 2, 3, 1)).permute(0, 3, 1, 2)
        logits = self.glyphs(features).permute(0, 2, 3, 1).float()
        frames = logits.reshape(strips.shape[0], -1, len(SHAPES) + len(ACCENTS))
        return frames[..., : len(SHAPES)], frames[..., len(SHAPES) :]


class Decoder(nn.Module):
    """Values, by strip, column and rank, to strips."""

    def __init__(self) -> None:
        super().__init__()
        self.body = nn.Sequential(
            nn.Conv2d(DEPTHS[-1], _WIDTH, (1, 3), padding=(0, 1)),
            *(_Block() for _ in range(4)),
            nn.Conv2d(_WIDTH, _PLANES * _ROWS * 2, 1),
            nn.GELU(),
        )
        self.draw = nn.Sequential(
            nn.ConvTranspose2d(_PLANES, 16, 4, 2, 1),
            nn.GELU(),
            nn.Conv2d(16, 4, 3, padding=1),
            nn.PixelShuffle(2),
        )

    def forward(self, values: Tensor) -> Tensor:
        count, columns = values.shape[0], values.shape[1]
        patches = self.body(values.transpose(1, 2)[:, :, None]).reshape(count, _PLANES, _ROWS, 2, columns)
        strips: Tensor = self.draw(patches.transpose(3, 4).reshape(count, _PLANES, _ROWS, 2 * columns))
        return strips.float().sigmoid()

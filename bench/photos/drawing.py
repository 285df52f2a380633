"""The plots and the contact sheet."""

from collections.abc import Mapping, Sequence
from pathlib import Path

from matplotlib.figure import Figure
from PIL import Image, ImageDraw

Scores = Mapping[str, Mapping[int, Mapping[str, float]]]
"""By codec, then SMS, then metric."""

_AXES = {"psnr": "PSNR in dB (higher is better)", "lpips": "LPIPS (lower is better)"}
_CAPTION = 18


def plot(means: Scores, path: Path) -> None:
    figure = Figure(figsize=(10, 4), layout="constrained")
    for axes, (metric, title) in zip(figure.subplots(1, 2), _AXES.items(), strict=True):
        for codec, scores in means.items():
            style = "o-" if codec.startswith("Wirephoto") else ".--"
            axes.plot(list(scores), [score[metric] for score in scores.values()], style, label=codec)
        counts = sorted({sms for scores in means.values() for sms in scores})
        axes.set(title=title, xlabel="SMS", xscale="log")
        axes.set_xticks(counts, list(map(str, counts)))
        axes.minorticks_off()
        axes.grid(alpha=0.3)
    figure.axes[0].legend()
    path.parent.mkdir(parents=True, exist_ok=True)
    figure.savefig(path, dpi=90)


def contact_sheet(rows: Sequence[Mapping[str, Image.Image]], path: Path) -> None:
    """A row for each picture, and a captioned column for each way of sending it."""
    width = max(image.width for row in rows for image in row.values())
    heights = [_CAPTION + max(image.height for image in row.values()) for row in rows]
    sheet = Image.new("RGB", (width * max(map(len, rows)), sum(heights)), "white")
    for number, row in enumerate(rows):
        top = sum(heights[:number])
        for column, (caption, image) in enumerate(row.items()):
            ImageDraw.Draw(sheet).text((column * width + 3, top + 2), caption, "black", font_size=13)
            sheet.paste(image, (column * width, top + _CAPTION))
    sheet.save(path)

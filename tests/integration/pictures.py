"""Makes pictures, and judges previews with a library that Spate does not use for it."""

import math
import random
from pathlib import Path

from PIL import Image, ImageChops, ImageStat

from harness import Run


def scene(width: int = 256, height: int = 192, seed: int = 0) -> Image.Image:
    """Has detail at every scale, as a photograph does."""
    dice, picture = random.Random(seed), Image.new("RGB", (width, height))
    for octave, weight in enumerate([1, 0.35, 0.25, 0.15, 0.1, 0.06]):
        size = (4 << octave, 3 << octave)
        noise = Image.frombytes("RGB", size, dice.randbytes(3 * size[0] * size[1]))
        picture = Image.blend(picture, noise.resize(picture.size, Image.BICUBIC), weight)
    return picture


def saved(picture: Image.Image, path: Path, **options) -> Path:
    picture.save(path, **options)
    return path


def psnr(original: Image.Image, preview: Path) -> float:
    with Image.open(preview) as shown:
        difference = ImageChops.difference(original, shown.convert(original.mode))
        assert shown.size == original.size
    squares = [rms * rms for rms in ImageStat.Stat(difference).rms]
    return 10 * math.log10(255 * 255 / max(sum(squares) / len(squares), 1e-6))


def left_with_preview(receiver: Run, name: str) -> tuple[Path, float]:
    """The only file in its folder, and the PSNR that it claims."""
    assert receiver.wait() == 3
    [summary] = receiver.events("summary")
    assert (summary["outcome"], summary["error"]) == ("partial", "preview")
    assert receiver.stderr == ""
    [preview] = receiver.folder.iterdir()
    assert preview.name == f"{name}.preview.png"
    return preview, summary["psnr_db"]

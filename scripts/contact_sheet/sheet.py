"""Lays out what receivers showed: a row for each loss, and a block for each broadcast."""

import io

from PIL import Image, ImageDraw, ImageFont

from broadcast import Broadcast, Preview

TILE = (240, 160)
GAP, BLOCK_GAP, LEFT, TOP, BOTTOM = 4, 24, 124, 72, 40
PAPER, INK, FAINT, EMPTY = "white", "#1f2328", "#59636e", "#d9dde2"


def font(size: int, bold: bool = False) -> ImageFont.FreeTypeFont:
    return ImageFont.truetype("DejaVuSans-Bold.ttf" if bold else "DejaVuSans.ttf", size)


def detail(preview: Preview) -> Image.Image:
    """The middle, half as wide and high: the whole would be too small to show its faults."""
    picture = Image.open(io.BytesIO(preview.png)).convert("RGBA")
    scale = min(picture.width / TILE[0], picture.height / TILE[1]) / 2
    x, y = (picture.width - scale * TILE[0]) / 2, (picture.height - scale * TILE[1]) / 2
    middle = picture.resize(TILE, Image.LANCZOS, (x, y, picture.width - x, picture.height - y))
    return Image.alpha_composite(Image.new("RGBA", TILE, EMPTY), middle)


def tile(preview: Preview | None) -> Image.Image:
    image = detail(preview) if preview else Image.new("RGBA", TILE, EMPTY)
    draw = ImageDraw.Draw(image)
    if preview is None:
        draw.text((TILE[0] / 2, TILE[1] / 2), "no picture", FAINT, font(18), "mm")
    else:
        draw.rectangle((0, TILE[1] - 26, 92, TILE[1]), INK)
        draw.text((46, TILE[1] - 13), f"{preview.psnr_db:.1f} dB", PAPER, font(18, True), "mm")
    return image


def compose(broadcasts: dict[str, Broadcast], moments: list[float], planned_loss: int,
            caption: str) -> Image.Image:
    """`moments` are in seconds. A last column shows what each receiver was left with."""
    losses = list(next(iter(broadcasts.values())).previews)
    columns = {f"after {seconds:g} s": seconds for seconds in moments}
    columns["at the end"] = float("inf")
    across, down = TILE[0] + GAP, TILE[1] + GAP
    block = len(columns) * across + BLOCK_GAP
    size = (LEFT + len(broadcasts) * block - BLOCK_GAP + GAP, TOP + len(losses) * down + BOTTOM)
    sheet = Image.new("RGB", size, PAPER)
    draw = ImageDraw.Draw(sheet)

    for row, loss in enumerate(losses):
        middle = TOP + row * down + TILE[1] / 2
        draw.text((LEFT / 2, middle), f"{loss}% loss", INK, font(20, True), "mm")
        if loss > planned_loss:
            draw.text((LEFT / 2, middle + 16), "more than\nplanned for", FAINT, font(15), "ma",
                      align="center")
    for index, (title, broadcast) in enumerate(broadcasts.items()):
        left = LEFT + index * block
        draw.text((left, 12), title, INK, font(22, True))
        for column, (heading, seconds) in enumerate(columns.items()):
            x = left + column * across
            draw.text((x, TOP - 26), heading, FAINT, font(18))
            for row, loss in enumerate(losses):
                sheet.paste(tile(broadcast.shown(loss, seconds)), (x, TOP + row * down))
        for row, loss in enumerate(losses):
            fate = broadcast.fates[loss]
            corner = (left + len(columns) * across - GAP - 1, TOP + row * down + TILE[1] - 1)
            draw.rectangle((corner[0] - 112, corner[1] - 20, *corner), INK)
            draw.text((corner[0] - 56, corner[1] - 10), f"lost {fate['lost']} of {fate['offered']}",
                      PAPER, font(14), "mm")
    draw.text((LEFT, size[1] - BOTTOM + 8), caption, FAINT, font(16))
    return sheet

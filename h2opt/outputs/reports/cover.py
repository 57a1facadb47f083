"""A report's cover, from what its author gives."""

import io
import warnings
from dataclasses import dataclass
from pathlib import Path

from h2opt.core.errors import InputError
from h2opt.inputs.text_files import open_file

_LIMIT_BYTES, _LIMIT_LETTERS, _LOGO_PX = 20_000_000, 300, 1000


@dataclass(frozen=True)
class Cover:
    lines: tuple[tuple[str, str], ...]  # each a label and its text
    logo: bytes | None = None  # a PNG


def _logo(path: Path) -> bytes:
    """Drawn afresh, so that nothing but its pixels enters the report."""
    from PIL import Image, ImageOps

    buffer = io.BytesIO()
    with open_file(path, _LIMIT_BYTES) as stream, warnings.catch_warnings():
        warnings.simplefilter("error", Image.DecompressionBombWarning)
        try:
            image = ImageOps.exif_transpose(Image.open(stream, formats=("PNG", "JPEG"))).convert("RGBA")
        except (Image.DecompressionBombWarning, Image.DecompressionBombError) as error:
            raise InputError(f"{path.name} has too many pixels for a logo. Save it at {_LOGO_PX:,} across.") from error
        except (OSError, ValueError, SyntaxError) as error:
            raise InputError(f"{path.name} cannot be read as a logo. Save it as a PNG or a JPEG.") from error
    image.thumbnail((_LOGO_PX, _LOGO_PX))
    Image.frombytes("RGBA", image.size, image.tobytes()).save(buffer, "PNG")
    return buffer.getvalue()


def make_cover(
    *, client: str | None = None, author: str | None = None, date: str | None = None, logo: Path | None = None
) -> Cover | None:
    """None where nothing is given, so that the report starts with its summary."""
    given = {"Client": client, "Author": author, "Date": date}
    lines = tuple((label, text.strip()) for label, text in given.items() if text and text.strip())
    for label, text in lines:
        if len(text) > _LIMIT_LETTERS:
            raise InputError(f"The {label.lower()} has {len(text):,} letters. Shorten it to {_LIMIT_LETTERS}.")
    return Cover(lines, _logo(logo) if logo else None) if lines or logo else None

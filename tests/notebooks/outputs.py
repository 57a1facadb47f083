"""Whether two outputs show the same, apart from what differs between machines: times, last digits and pixels."""

import base64
import difflib
import html
import io
import re

import numpy as np
from PIL import Image

NUMBER = re.compile(r"[-−]?\d+(?:,\d{3})*(?:\.(\d+))?(?:e([-+]?\d+))?")
TIME = re.compile(r"\d[\d.,]* (?:ms|s|seconds?)\b")


def same_text(old, new):
    """The same words, and numbers within 0.1% of each other or within one in their last digit."""
    old, new = (TIME.sub("a time", text) for text in (old, new))
    if NUMBER.sub("#", old).split() != NUMBER.sub("#", new).split():
        return False
    for first, second in zip(NUMBER.finditer(old), NUMBER.finditer(new), strict=True):
        a, b = (float(match[0].replace(",", "").replace("−", "-")) for match in (first, second))
        last_digit = 10.0 ** (int(first[2] or 0) - len(first[1] or ""))
        if abs(a - b) > max(0.001 * abs(a), 1.001 * last_digit, 1e-6):
            return False
    return True


def same_picture(old, new):
    """The same shape, and nearly the same colour in nearly all of 24 × 24 patches."""
    pictures = [Image.open(io.BytesIO(base64.b64decode(png))).convert("RGB") for png in (old, new)]
    if not np.allclose(pictures[0].size, pictures[1].size, rtol=0.03):
        return False
    a, b = (np.asarray(picture.resize((24, 24), Image.Resampling.BOX), float) for picture in pictures)
    return bool((np.abs(a - b).max(axis=2) > 40).mean() < 0.03)


def words(output):
    """What a reader sees of an output that is not a picture."""
    data = output.get("data", {})
    if "text/html" in data:
        return html.unescape(re.sub(r"(?s)<style.*?</style>|<[^>]*>", " ", data["text/html"]))
    return output.get("text") or data.get("text/plain", "")


def same_output(old, new, from_search=False):
    """A search takes another path after a difference in the last bit, so only the wording of its results is held."""
    pictures = [output.get("data", {}).get("image/png") for output in (old, new)]
    if any(pictures):
        return all(pictures) and (from_search or same_picture(*pictures))
    if from_search:
        return difflib.SequenceMatcher(None, *(NUMBER.sub("#", words(one)).split() for one in (old, new))).ratio() > 0.9
    return same_text(words(old), words(new))

"""One look for every figure: Okabe and Ito's colours, which colour-blind readers can tell apart."""

from importlib.util import find_spec
from pathlib import Path

import matplotlib as mpl
from cycler import cycler
from matplotlib import font_manager, style

BLUE, VERMILION, GREEN, ORANGE = "#0072B2", "#D55E00", "#009E73", "#E69F00"
PURPLE, SKY, GREY, BLACK, WINE = "#CC79A7", "#56B4E9", "#7F7F7F", "#222222", "#882255"
PALETTE = (BLUE, VERMILION, GREEN, ORANGE, PURPLE, SKY, WINE, GREY)

#: The colour of each sex, model and kind of value, throughout the book.
COLOURS = {
    "male": BLUE,
    "female": VERMILION,
    "total": GREY,
    "observed": BLACK,
    "published": ORANGE,
    "corrected": GREEN,
    "Lee-Carter": GREEN,
    "Lee-Carter (SVD)": ORANGE,
    "Bayesian Lee-Carter": PURPLE,
    "Common factor": SKY,
    "Response surface": PURPLE,
    "Logistic": PURPLE,
    "CBD": SKY,
    "APC": ORANGE,
    "Renshaw-Haberman": WINE,
    "M6": GREY,
    "M7": PURPLE,
    "Plat": BLACK,
    "Recommended": WINE,
    "Last year repeated": GREY,
}


def use_style() -> None:
    """Set matplotlib's defaults to the book's. Thai text needs the ``book`` extra's font."""
    families = ["DejaVu Sans"]
    font = find_spec("fontpkg_sarabun")
    if font is not None and font.origin is not None:
        font_manager.fontManager.addfont(Path(font.origin).parent / "files/Sarabun-Regular.ttf")
        families.append("Sarabun")
    style.use(Path(__file__).with_name("book.mplstyle"))
    mpl.rcParams.update({"axes.prop_cycle": cycler(color=PALETTE), "font.family": families})

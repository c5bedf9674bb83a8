"""LaTeX that needs no package: a table of texts that fits the page, and the labels of a plot."""

import itertools
import re
import unicodedata

import pandas as pd
from matplotlib import font_manager, rcParams

_PAGE = 345  # points across the text of the class `article`
# The sizes to try, each with the width of a digit in points, and the points beside a column.
_SIZES = ((r"\normalsize", 5, 6), (r"\small", 4.63, 4), (r"\footnotesize", 4.25, 2.5))
_SMALLEST = (r"\scriptsize", 3.99, 2)
_LONGEST = 24  # characters; a longer text makes its column wrap
_RULE = r"\noalign{\smallskip}\hline\noalign{\smallskip}"

_RAISED = "⁻⁰¹²³⁴⁵⁶⁷⁸⁹"
_NUMBER = re.compile(rf"[-−]?(\d[\d.,/]*(×10)?[{_RAISED}]*|inf)")
# The widths of a number's characters, in digits. × is set as a dot, with 1 mu on both sides.
_WIDTHS = dict.fromkeys(_RAISED, 0.8) | {"⁻": 1.35, "−": 1.56, "-": 1.56, "×": 0.8, ".": 0.56}
_IN_NUMBERS = str.maketrans({"−": "-", "×": r"\cdot ", ",": r"\,"})
_IN_TEXT = {sign: "\\" + sign for sign in "#$%&_{}"} | {
    "\\": r"\textbackslash{}",
    "~": r"\textasciitilde{}",
    "^": r"\textasciicircum{}",
    "[": "{[}",  # After the end of a row, these two would be read as its options.
    "*": "{*}",
    "\n": " ",
}
_IN_MATH = dict(zip("<>|−", "<>|-", strict=True)) | {
    "×": r"\times",
    "·": r"\cdot",
    "≤": r"\leq",
    "≥": r"\geq",
    "≈": r"\approx",
    "≠": r"\ne",
    "±": r"\pm",
    "→": r"\to",
    "∞": r"\infty",
    "∂": r"\partial",
    "∇": r"\nabla",
    "√": r"\sqrt{\,}",
    "‖": r"\|",
    "′": "'",
    "▼": r"\bigtriangledown",
}
# The Greek letters that look like no Latin one have commands of their own.
_IN_MATH |= {
    letter: "\\" + (name.title() if letter.isupper() else name)
    for letter in "αβγδεζηθικλμνξπρστυφχψωΓΔΘΛΞΠΣΥΦΨΩ"
    for name in [unicodedata.name(letter).split()[-1].lower().replace("lamda", "lambda")]
}

_IN_LABELS = _IN_MATH | {sign: "\\" + sign for sign in "#$%_{}"}
_IN_LABELS |= {"\\": r"\backslash", "~": r"\sim", "^": r"\hat{\,}"}
_IN_LABELS["▼"] = r"\mathrm{\bigtriangledown}"  # This is ▽, which most fonts lack.
# The commands for characters such as those in x², D₀ and 𝕄, by their tag in Unicode.
_COMMANDS = {"<super>": "^", "<sub>": "_", "<font>": r"\mathbf"}


def latex_label(text: str) -> str:
    """Write a label so that both Matplotlib and LaTeX can set it, in the font of the plot."""
    font = font_manager.get_font(font_manager.findfont(font_manager.FontProperties()))
    symbols = {  # A sign that this font lacks comes from the font of formulas.
        sign: command if font.get_char_index(ord(sign)) else rf"\mathrm{{{command}}}"
        for sign, command in _IN_LABELS.items()
    }
    label = _with_formulas(text, symbols, r"$\mathdefault{%s}$")
    # The ampersand is the one sign for which the two have no common spelling.
    is_latex = rcParams["text.usetex"] or rcParams["pgf.texsystem"] == "pdflatex"
    return label.replace("&", r"\&") if is_latex else label


def tabular(cells: pd.DataFrame) -> str:
    """Return the table, with numbers in math mode and to the right, and texts as they read."""
    columns = [[str(name), *column] for name, column in cells.items()]
    widths = [max(map(_width, column)) for column in columns]
    wraps = [width > _LONGEST for width in widths]
    fixed, gaps = sum(width for width in widths if width <= _LONGEST), 2 * (len(columns) - 1)
    least = fixed + _LONGEST * sum(wraps)
    fitting = (size for size in _SIZES if least * size[1] + gaps * size[2] <= _PAGE)
    size, digit, beside = next(fitting, _SMALLEST)
    # The columns that wrap share what the others leave.
    shared = max((_PAGE - fixed * digit - gaps * beside) // max(sum(wraps), 1), _LONGEST)

    def alignment(column: list[str], wrap: bool) -> str:
        are_numbers = all(_NUMBER.fullmatch(cell) for cell in column[1:] if cell)
        return f"p{{{shared:.0f}pt}}" if wrap else "r" if are_numbers else "l"

    head = " & ".join(_cell(column[0]) for column in columns)
    body = [" & ".join(map(_cell, row)) + r" \\" for row in cells.to_numpy()]
    lines = [
        rf"\begingroup{size}\setlength{{\tabcolsep}}{{{beside}pt}}\medmuskip=1mu\relax",
        rf"\begin{{tabular}}{{@{{}}{''.join(map(alignment, columns, wraps))}@{{}}}}",
        r"\hline\noalign{\smallskip}",
        head + r" \\",
        _RULE,
        *body,
        r"\noalign{\smallskip}\hline",
        r"\end{tabular}\endgroup",
    ]
    return "\n".join(lines) + "\n"


def _width(cell: str) -> float:
    """Estimate the width of a cell, in digits. A letter is about as wide as one."""
    return sum(_WIDTHS.get(sign, 1) for sign in cell) if _NUMBER.fullmatch(cell) else len(cell)


def _cell(text: str) -> str:
    if _NUMBER.fullmatch(text):
        raised = re.sub(f"[{_RAISED}]+", r"^{\g<0>}", text)
        formula = unicodedata.normalize("NFKC", raised).translate(_IN_NUMBERS)
        return f"${formula}$".replace("inf", r"\infty")
    return _with_formulas(text.translate(str.maketrans(_IN_TEXT)), _IN_MATH, "$%s$")


def _with_formulas(text: str, symbols: dict[str, str], form: str) -> str:
    """Put each run of special characters into that form of a formula. pdfLaTeX reads accents."""

    def command(sign: str) -> str | None:
        tag = unicodedata.decomposition(sign).partition(" ")[0]
        return _COMMANDS.get(tag, "" if sign in symbols else None)

    written = ""
    for name, run in itertools.groupby(text, command):
        signs = "".join(run)
        formula = " ".join(symbols.get(sign, sign) for sign in unicodedata.normalize("NFKC", signs))
        written += signs if name is None else form % f"{name}{{{formula}}}"
    return written

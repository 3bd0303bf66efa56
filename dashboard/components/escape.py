"""Escapes users' text for Markdown, HTML and Plotly.

`st.dataframe` cells, select boxes and text inputs show text as it is, and need none of this.
"""

import re
from collections.abc import Iterable
from html import escape

from markupsafe import Markup

_HARMLESS = re.compile(r"[^\W_]+(?:(?:[ '/-]|, |: |\. )[^\W_]+)*\.?")
_WORD_JOINER = "\u2060"


def markdown(text: object) -> str:
    """Escapes text for labels, captions, alerts, toasts, tabs, radio options and `st.markdown`.

    Backslashes would not do: Streamlit finds links, emoji and arrows after it has read them. It leaves only code spans
    alone, so the text becomes one, and the style sheet sets code spans like the text around them.
    """
    line = re.sub(r"[\r\n]+", " ", str(text))
    if not line.strip() or (_HARMLESS.fullmatch(line) and not re.match(r"\d+\.", line)):
        return line
    fence = "`" * (max(map(len, re.findall("`+", line)), default=0) + 1)
    line = line.replace(":material/", f":{_WORD_JOINER}material/")  # rewritten even inside code
    return f"{fence} {line} {fence}"


def html(template: str, *values: object) -> Markup:
    """Fills each `{}` of our own template with an escaped value. Its results nest without being escaped again."""
    return Markup(template).format(*values)


def html_join(parts: Iterable[str], separator: str = "") -> Markup:
    """Joins pieces of HTML, and escapes those that are plain text."""
    return Markup(separator).join(parts)


def plotly(text: object) -> str:
    """Escapes text for a figure, where Plotly reads tags, and `%{...}` in templates."""
    return escape(str(text), quote=False).replace("%", "&#37;")

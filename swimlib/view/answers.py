"""The answer to an exercise, which a reader must ask for."""

import html


def answer(*values: object) -> None:
    """Show what `print` would, but folded, so that running a whole notebook gives nothing away."""
    from IPython.display import HTML, display  # a script that only plots should not wait for it

    text = html.escape(" ".join(map(str, values)))
    display(HTML(f"<details><summary>Show the answer</summary><pre>{text}</pre></details>"))

"""Fill the templates of reports and of exported code, which are in the folder beside this file."""

from pathlib import Path


def filled(template: str, **values: object) -> str:
    """The template of this name, such as "report.tex", with values that come escaped for its language.

    Braces belong to the languages, so the tags are «value», ‹statement› and ⟦comment⟧.
    """
    import jinja2

    environment = jinja2.Environment(
        loader=jinja2.FileSystemLoader(Path(__file__).with_name("templates")),
        variable_start_string="«",
        variable_end_string="»",
        block_start_string="‹",
        block_end_string="›",
        comment_start_string="⟦",
        comment_end_string="⟧",
        trim_blocks=True,
        lstrip_blocks=True,
        keep_trailing_newline=True,
        undefined=jinja2.StrictUndefined,
    )
    return environment.get_template(f"{template}.jinja").render(**values)

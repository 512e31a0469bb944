import importlib.util

import click

import mrcdoc
from mrcdoc.cli.terminal import say
from mrcdoc.support import programs, tools

_EXTRAS = {
    "evaluate": ("matplotlib", "glymur", "rapidfuzz"),
    "cluster": ("distributed",),
    "heic": ("pi_heif",),
    "ocrmypdf": ("ocrmypdf",),
}


@click.command()
def doctor() -> None:
    """Show which tools and extras are installed."""
    say(f"mrcdoc {mrcdoc.__version__}")
    for package in tools.PACKAGES:
        if tools.missing_programs(package):
            say(f"missing  {package.name}, for {package.purpose}: {package.how_to_get}")
        else:
            place = programs.find(package.programs[0])
            say(f"found    {package.name} {tools.version(package)} ({place})")
    if not tools.missing_programs(tools.TESSERACT):
        from mrcdoc.text.tesseract import installed_languages

        say(f"found    OCR languages: {', '.join(installed_languages()) or 'none'}")
    for extra, modules in _EXTRAS.items():
        if all(map(importlib.util.find_spec, modules)):
            say(f"found    the {extra} extra")
        else:
            say(f'missing  the {extra} extra: pip install ".[{extra}]" in mrcdoc\'s folder')
    tools.require(tools.DJVULIBRE)

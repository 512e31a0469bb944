"""`optimize` on many PDFs, where one that fails costs only itself."""

from collections.abc import Callable, Iterable, Iterator
from contextlib import suppress
from pathlib import Path

from mrcdoc.errors import InputError, MissingToolError
from mrcdoc.scans.kinds import is_hidden, natural_key
from mrcdoc.typed import OptimizeReport, Problem


def each_pdf(
    sources: Iterable[Path],
    one_file: Callable[[Path], OptimizeReport],
    warn: Callable[[list[str]], None],
) -> Iterator[OptimizeReport | Problem]:
    """A folder stands for every PDF below it."""
    for source in sources:
        found = list(_below(source, warn)) if source.is_dir() else [source]
        for path in found or [InputError(f"{source}: holds no PDF; check the name")]:
            try:
                if isinstance(path, InputError):
                    raise path
                yield one_file(path)
            except MissingToolError:
                raise
            except Exception as error:  # Whatever it is, it must cost only this file.
                name = str(path if isinstance(path, Path) else source)
                yield {"output": name, "error": f"{name}: " * (name not in str(error)) + str(error)}


def _below(folder: Path, warn: Callable[[list[str]], None]) -> Iterator[Path | InputError]:
    """Links are not followed, since what they lead to is not below it."""
    try:
        entries = [(path, path.is_dir(), path.is_symlink()) for path in folder.iterdir()]
    except OSError as error:
        yield InputError(f"{folder}: cannot be listed ({error.strerror}); check it")
        return
    for path, is_folder, is_link in sorted(entries, key=lambda entry: natural_key(entry[0].name)):
        if is_hidden(path.name) or not (is_folder or _is_meant_as_pdf(path)):
            continue
        if is_link:
            warn([f"{path}: is a link, and was passed over; name it to include it"])
        else:
            yield from _below(path, warn) if is_folder else [path]


def _is_meant_as_pdf(path: Path) -> bool:
    """A mail, an archive or a drawing can hold a PDF too, and must not be replaced by it."""
    with suppress(OSError):
        if not path.suffix and path.is_file():
            with path.open("rb") as file:
                return file.read(5) == b"%PDF-"
    return path.suffix.lower() == ".pdf"

"""The data files that come with the package."""

from pathlib import Path

from damageslab.runtime.errors import InputError

_FOLDERS = {"case": "cases", "study": "cases/studies", "floor": "cases/floors", "test": "validation"}
TEST_SETS = ("fracture", "shear")  # the tests of the explicit solver, which `validate` runs only by name
_FOLDERS |= {name: f"validation/{name}" for name in TEST_SETS}
EDITABLE = ("case", "study", "floor")


def folder(kind: str) -> Path:
    """Return the folder of the bundled files of a kind: in the package if installed, beside it in a checkout."""
    package = Path(__file__).resolve().parents[1]
    return (package / "data" if (package / "data").is_dir() else package.parent) / _FOLDERS[kind]


def bundled(kind: str = "case") -> dict[str, Path]:
    """Return the bundled files of kind `case`, `study`, `floor`, `test`, `fracture` or `shear`, by name."""
    return {path.stem: path for path in sorted(folder(kind).glob("*.toml"))}


def find(source: str | Path, kind: str) -> Path:
    """Return the file at `source`, or else the bundled one of that name."""
    if Path(source).is_file():
        return Path(source)
    files = bundled(kind)
    if str(source) not in files:
        raise InputError(f"{source}: no such file or bundled {kind}. Give a path, or one of: {', '.join(files)}.")
    return files[str(source)]


def copy_case(name: str, target: str | Path | None = None) -> Path:
    """Copy a bundled file to `target`, by default NAME.toml here. An existing file is never replaced."""
    source = find(name, next((kind for kind in EDITABLE if name in bundled(kind)), "case"))
    path = Path(target or source.name)
    try:
        with open(path, "xb") as file:
            file.write(source.read_bytes())
        drawing = source.with_suffix(".dxf")  # a case that reads a drawing needs it in the same folder
        if drawing.exists() and not (path.parent / drawing.name).exists():
            (path.parent / drawing.name).write_bytes(drawing.read_bytes())
    except OSError as error:
        raise InputError(f"{path}: cannot be made ({error.strerror}). Choose another name.") from None
    return path

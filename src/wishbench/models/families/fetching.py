"""Filling the cache of a competition's models, from its repository, a mirror or a clone."""

import shutil
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any

import pooch

from wishbench.core.errors import InputError
from wishbench.models.families.competition import Competition

COMMIT = "f13ae36507f4d4a91ae7b20d44ac11765b208450"
REPOSITORY = f"https://raw.githubusercontent.com/dechterlab/uai-competitions/{COMMIT}"
_RETRIES, _TIMEOUT_SECONDS = 2, 60


def fetch_models(
    competition: Competition, names: Sequence[str], source: str | None = None
) -> Iterator[str]:
    """Each name, once its files are cached. A file enters the cache whole and checked, or not.

    `source` is the address or the folder of the repository's top, or of the files themselves.
    """
    source = (source or REPOSITORY).rstrip("/")
    is_remote = source.lower().startswith(("http://", "https://"))
    files = {name: competition.files_of(name) for name in names}
    registry = {
        file: checksum for checksums in files.values() for file, checksum in checksums.items()
    }
    cache = pooch.create(
        competition.cache_folder,
        _folder_in(source, competition.inside, next(iter(registry), ""), is_remote),
        registry=registry,
        retry_if_failed=_RETRIES * is_remote,
    )
    pooch.get_logger().setLevel("WARNING")
    downloader = pooch.HTTPDownloader(timeout=_TIMEOUT_SECONDS) if is_remote else _copy
    for name, checksums in files.items():
        for file in checksums:
            try:
                cache.fetch(file, downloader=downloader)
            except (ValueError, OSError) as error:
                is_other = isinstance(error, ValueError) and "SHA256" in str(error)
                cause = "it does not match its checksum" if is_other else error
                raise InputError(
                    f"{cache.get_url(file)} could not be fetched: {cause}. The files before it "
                    "are kept; run the command again, or name another source with --from"
                ) from None
        yield name


def _folder_in(source: str, inside: str, file: str, is_remote: bool) -> str:
    """Where `file` is: in the folder `inside` of `source`, unless `source` holds it itself."""
    if is_remote:
        is_flat = source != REPOSITORY and _is_served(f"{source}/{file}")
        return f"{source}/" if is_flat else f"{source}/{inside}/"
    if Path(source, file).expanduser().is_file():
        return f"{source}/"
    if not Path(source, inside).expanduser().is_dir():
        raise InputError(
            f"{source} is no http address, and no clone: it has no folder {inside}, and no {file}"
        )
    return f"{source}/{inside}/"


def _is_served(address: str) -> bool:
    try:
        downloader = pooch.HTTPDownloader(timeout=_TIMEOUT_SECONDS)
        return bool(downloader(address, None, None, check_only=True))
    except (ValueError, OSError):
        return False


def _copy(source: str, target: str, cache: Any) -> None:
    shutil.copyfile(Path(source).expanduser(), target)

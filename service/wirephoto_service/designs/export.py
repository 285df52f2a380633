"""The current designs as a sender takes them: a folder for each, with its settings and its wiped picture."""

from wirephoto_service.records.designs.store import Designs


def exported(store: Designs) -> dict[str, dict[str, bytes]]:
    """Each design's files, by its name."""
    return {revision.name: store.files(revision.id) for revision in store.current()}

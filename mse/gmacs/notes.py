"""What an import could not carry over exactly."""

from typing import Literal, NamedTuple


class Note(NamedTuple):
    treatment: Literal["approximated", "ignored", "converted"]
    place: str
    setting: str


class Notes(list[Note]):
    def approximated(self, place: str, setting: str) -> None:
        self._add(Note("approximated", place, setting))

    def ignored(self, place: str, setting: str) -> None:
        self._add(Note("ignored", place, setting))

    def converted(self, place: str, setting: str) -> None:
        self._add(Note("converted", place, setting))

    def _add(self, note: Note) -> None:
        """What holds for many rows is said once, at the first."""
        if all(note.setting != known.setting for known in self):
            self.append(note)

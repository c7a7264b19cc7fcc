"""A cell's output in several formats."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Output:
    """A cell's output in several formats, of which each viewer picks one."""

    formats: dict[str, str]

    def _repr_mimebundle_(self, **_: object) -> dict[str, str]:
        return self.formats

    def __repr__(self) -> str:
        return self.formats["text/plain"]

"""How objects show themselves at a prompt and in a notebook.

Python looks for these methods on the object, but the work belongs to ``printing``, floors above. This is the one
place where an import points up, and it happens only when something is shown.
"""

from typing import Any


class Displayed:
    """An immutable object with a bounded ``repr``, a longer ``str`` and a rich display."""

    def __setattr__(self, name: str, value: Any) -> None:
        if not name.startswith("_"):
            raise AttributeError(f"a {type(self).__name__} cannot be changed")
        object.__setattr__(self, name, value)

    def __repr__(self) -> str:
        from exactcomb.printing import summary

        return summary(self)

    def __str__(self) -> str:
        from exactcomb.printing import text

        return text(self)

    def _repr_mimebundle_(self, **_: Any) -> dict[str, str]:
        from exactcomb.printing import rich

        return rich(self)

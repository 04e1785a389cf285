"""Building blocks and rulebooks. Only the names in `__all__` are public: a third party's rulebook starts from them."""

from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from rules.kit import *  # noqa: F403
else:
    # Loaded on first use, so that reading the vocabulary or one rulebook does not load every block.

    def __getattr__(name: str) -> object:
        if name == "__all__" or name[:1].isupper():
            from rules import kit

            if name == "__all__" or name in kit.__all__:
                return getattr(kit, name)
        raise AttributeError(f"module 'rules' has no attribute {name!r}")

    def __dir__() -> list[str]:
        return list(__getattr__("__all__"))

"""An event-sourced engine that calculates benchmark indices as their rulebooks say.

The names in `__all__` are public, and keep working in every later release. All else is private.
"""

from typing import TYPE_CHECKING

from indexcore.version import VERSION

__version__ = VERSION

if TYPE_CHECKING:
    from indexcore.api.public import *  # noqa: F403
else:
    # Loaded on first use, so that the command can set up its process before numpy starts.

    def __getattr__(name: str) -> object:
        if name == "__all__" or name[:1].isupper():
            from indexcore.api import public

            if name == "__all__" or name in public.__all__:
                return getattr(public, name)
        raise AttributeError(f"module 'indexcore' has no attribute {name!r}")

    def __dir__() -> list[str]:
        return [*__getattr__("__all__"), "__version__"]

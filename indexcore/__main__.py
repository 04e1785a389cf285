"""Runs the command as `python -m indexcore`, for where pip's folder of scripts is not on the PATH."""

from indexcore.cli.main import main

if __name__ == "__main__":
    main()

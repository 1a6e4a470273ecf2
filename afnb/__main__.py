"""``python -m afnb`` is the same as the ``afnb`` command."""

from afnb.cli import main

if __name__ == "__main__":
    raise SystemExit(main())

"""`python -m compare` is `sporo`."""

from .cli import main

main()

"""`python -m acquire` is the `emf` command."""

from acquire.cli import main

main()

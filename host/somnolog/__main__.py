"""`python -m somnolog`."""

from somnolog.cli import main

if __name__ == "__main__":
    main()

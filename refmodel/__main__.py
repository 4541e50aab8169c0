"""`python -m refmodel`."""

from refmodel.cli.main import main

if __name__ == "__main__":
    main()

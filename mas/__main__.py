"""`python -m mas`."""

from mas.cli.main import main

if __name__ == "__main__":
    main()

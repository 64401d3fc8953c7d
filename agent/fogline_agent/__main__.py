"""`python -m fogline_agent` is the `fogline` command."""

from fogline_agent.cli import main

if __name__ == "__main__":
    main()

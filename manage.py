#!/usr/bin/env python
"""The same program as the installed `covertwo` command."""

from covertwo.cli import main

if __name__ == "__main__":
    main()

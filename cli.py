#!/usr/bin/env python3
"""Runs the gphh command from a checkout."""

from gphh.commands import main

if __name__ == "__main__":
    main()

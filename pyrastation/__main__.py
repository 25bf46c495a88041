"""`python -m pyrastation`."""

from pyrastation.cli import main

main()

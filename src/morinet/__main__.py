"""`python -m morinet` runs the command line."""

from morinet.cli import main

main()

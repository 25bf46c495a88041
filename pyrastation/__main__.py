from pyrastation.cli import main

main()

from earthsys.cli import main

main()

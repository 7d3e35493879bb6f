from earthsys._cli import main

main()

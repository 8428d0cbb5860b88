from swimlib.cli import main

main()

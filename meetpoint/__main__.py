from meetpoint.cli import main

main()

from radiodrum.cli import main

main()

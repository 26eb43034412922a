from covertwo.cli import main

main()

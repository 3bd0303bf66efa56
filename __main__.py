from dueline.cli.main import main

main()

from morinet.cli import main

main()

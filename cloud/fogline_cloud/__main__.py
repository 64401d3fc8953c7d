from fogline_cloud.cli import main

main()

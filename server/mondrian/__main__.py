from mondrian.cli import main

raise SystemExit(main())

from mmd_live.cli import main

raise SystemExit(main())

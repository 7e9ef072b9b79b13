"""`python -m score_spark`."""

from score_spark.cli import main

raise SystemExit(main())

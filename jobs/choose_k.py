"""spark-submit jobs/choose_k.py --help"""

import sys
from pathlib import Path

sys.path.append(str(Path(__file__).resolve().parents[1]))  # a checkout serves if nothing is installed
from score_spark.cli import main

sys.exit(main(["choose-k", *sys.argv[1:]]))

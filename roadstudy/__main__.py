import sys

from roadstudy.cli import main

sys.exit(main())

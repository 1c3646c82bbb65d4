import sys

from cabinlab.cli import main

sys.exit(main())

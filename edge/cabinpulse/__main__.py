import sys

from cabinpulse.cli import main

sys.exit(main())

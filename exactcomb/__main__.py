import sys

from exactcomb.cli import main

sys.exit(main())

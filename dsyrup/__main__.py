import sys

from dsyrup.cli import main

sys.exit(main())

"""`python -m submission` is the `adampack` command."""

import sys

from submission.cli import main

sys.exit(main())

"""Define-XML: writing version 2.1, reading any version, and showing it in a browser."""

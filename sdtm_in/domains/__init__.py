"""From the datasets of files to SDTM's domains: joined, checked and with their qualifiers."""

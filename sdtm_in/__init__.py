"""Files in, clean and typed SDTM domains out."""

"""Compare `xylon xsltproc` and `xylon saxon` with the programs that they stand in for."""

"""`make install` and `make uninstall`. It runs on a fresh image, so it needs only Python."""

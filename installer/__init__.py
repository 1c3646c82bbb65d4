"""`make install`, `rollback` and `uninstall`. It runs on a fresh image, with only Python."""

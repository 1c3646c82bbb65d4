"""Tables, plots and pages, for any command that reports figures."""

"""`cabinlab study`: published offline methods, on separate segments, beside the monitor."""

"""The link to a broker. Importing this package alone does not load paho."""

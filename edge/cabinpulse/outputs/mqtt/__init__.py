"""Publishing to a broker, and listening to it. Importing this package alone does not load paho."""

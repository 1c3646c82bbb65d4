"""Publishing to a broker. Importing this package alone does not load paho.

Messages enter MqttOutput, and leave over a connection that is retried for ever. Payloads on the
topics that the monitor listens to, such as the vehicle's speed, come back.
"""

# A Raspberry Pi with a NoIR module and a steady infrared lamp, for the night.
# The eyes show well in infrared. The pulse is far weaker, and is withheld more often.
format_version: 1
device: driver # topics are cabinpulse/driver/...
source: csi:0

camera:
  width_px: 640
  height_px: 480
  fps: 25 # each exposure can be longer
  # The three colours all see the same infrared. This also chooses the sensor's NoIR tuning.
  monochrome: true
  rotate_deg: 0 # clockwise; 180 for a camera that hangs upside down
  mains_hz: 0 # 50 or 60 under mains lamps, as in a simulator

seat: # where the middle of the face can be; `cabinpulse doctor --aim --save` sets it
  left_percent: 0
  right_percent: 100

warning:
  sound: true # `cabinpulse doctor --sound` tries the speaker

gpio: # on a Raspberry Pi, by Broadcom's numbers; 0 is none
  buzzer_pin: 0
  lamp_pin: 0
  button_pin: 0

mqtt:
  broker: mqtt://127.0.0.1:1883
  # username: cabinpulse
  # password_file: /etc/cabinpulse/passwords/cabinpulse

# A Raspberry Pi 5 with a colour camera module. Its temporal denoising is turned off for you.
format_version: 1
device: driver # topics are cabinpulse/driver/...
source: csi:0 # the number that `rpicam-hello --list-cameras` shows

camera:
  width_px: 960 # more pixels on the face, for a camera as far away as the mirror
  height_px: 720
  fps: 30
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
